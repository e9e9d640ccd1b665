import { randomUUID } from 'node:crypto';
import { RUN_JOB } from '../records/jobs.ts';
import {
  cancels,
  type LeaseRecord,
  leases,
  OWNED,
  oustingId,
  oustings,
  type StoredLease,
} from '../records/lease.ts';
import type { Write } from '../store/store.ts';
import { throughOutage } from '../store/unavailable.ts';
import type { Needs } from './services.ts';

/** Until a run is in the store nothing is at stake, and its caller should hear of an outage soon. */
const FIRST_PATIENCE_MS = 1000;
const ENDED_KEEP_MS = 10 * 60_000;

/** What a lease needs of its run. */
export interface Leased {
  services: Needs<'clock' | 'config' | 'jobs' | 'store'>;
  tenant: string;
  id: string;
  logged: boolean;
  /** Whether giving up would lose something that cannot be had again. */
  hasResultAtStake: boolean;
  cancel(): void;
}

/**
 * The right to write a run. The record's revision is the fencing token: every commit names it,
 * so once another instance has taken over, nothing that this one writes is accepted.
 */
export class Lease {
  readonly crashes: number;
  until = 0;
  readonly #run: Leased;
  readonly #previous: StoredLease | undefined;
  readonly #holder = randomUUID();
  #revision: number;
  #knowsOfCancel = false;

  /** `previous` is the lease that this one takes over. */
  constructor(run: Leased, previous?: StoredLease) {
    const { value, revision = 0 } = previous ?? {};
    this.#run = run;
    this.#previous = previous;
    this.#revision = revision;
    this.crashes = (value?.crashes ?? 0) + (value?.status === OWNED ? 1 : 0);
  }

  get taken(): boolean {
    return this.#revision > 0;
  }

  /** False if the lease is another's, or a condition in `writes` fails. Rides out an outage. */
  async commit(status: LeaseRecord['status'], writes: Write[], durable: boolean): Promise<boolean> {
    const { clock, config } = this.#run.services;
    const alarmAt = this.taken ? undefined : await this.#setAlarm();
    const giveUpAt = clock.now() + (this.taken ? config.store.lease : FIRST_PATIENCE_MS);
    const givesUp = () => clock.now() >= giveUpAt && !this.#run.hasResultAtStake;
    if (!(await throughOutage(clock, givesUp, () => this.#try(status, writes, durable)))) return false;
    this.#revision++;
    // An alarm that rang before the commit landed found nothing to guard.
    if (alarmAt !== undefined && clock.now() >= alarmAt) await this.#setAlarm();
    return true;
  }

  async #setAlarm(): Promise<number> {
    const { services, tenant, id } = this.#run;
    const at = services.clock.now() + services.config.store.lease;
    await services.jobs.schedule({ kind: RUN_JOB, tenant, id }, at);
    return at;
  }

  /** A failover can lose renewals, and a take-over then repeats their revisions. So it also names whom it ousts. */
  #ousting(): Write[] {
    const { services, tenant, id } = this.#run;
    const previous = this.#previous;
    const writes: Write[] = [oustings.remove(oustingId(id, this.#holder), 0)];
    if (previous?.value.status === OWNED && previous.revision === this.#revision) {
      const expiresAt = services.clock.now() + ENDED_KEEP_MS;
      writes.push(oustings.put(tenant, oustingId(id, previous.value.holder), {}, { expiresAt }));
    }
    return writes;
  }

  async #try(status: LeaseRecord['status'], writes: Write[], durable: boolean): Promise<boolean> {
    const { services, tenant, id, logged } = this.#run;
    const { store, clock, config } = services;
    const until = clock.now() + config.store.lease;
    const record: LeaseRecord = { holder: this.#holder, status, until, logged, crashes: this.crashes };
    const expiresAt = status === 'ended' ? until + ENDED_KEEP_MS : null;
    const fence = leases.put(tenant, id, record, { ifRevision: this.#revision, expiresAt });
    // As a condition of every commit, a cancel cannot be missed by the one that starts a tool.
    const notCancelled = this.#knowsOfCancel ? [] : [cancels.remove(id, 0)];
    if (await store.commit(tenant, [fence, ...this.#ousting(), ...notCancelled, ...writes], { durable })) {
      this.until = until;
      return true;
    }

    const found = await leases.read(store, tenant, id);
    // An earlier try landed, and only its answer was lost.
    if (found?.value.holder === this.#holder && found.revision === this.#revision + 1) return true;
    if (found?.revision !== this.#revision || this.#knowsOfCancel) return false;
    if (!(await store.read(tenant, cancels.key(id)))) return false;
    this.#knowsOfCancel = true;
    this.#run.cancel();
    return this.#try(status, writes, durable);
  }
}
