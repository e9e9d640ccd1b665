import type { EventSink, Frame } from '../output/events.ts';
import { GatewayError, toGatewayError } from '../protocol/errors.ts';
import { Checkpoints } from '../records/checkpoints/checkpoints.ts';
import { nudgeFor } from '../records/jobs.ts';
import { type LeaseRecord, OWNED, type StoredLease } from '../records/lease.ts';
import { eventsKey, topicOf } from '../records/response.ts';
import type { RunData } from '../records/run.ts';
import type { Write } from '../store/store.ts';
import { Lease, type Leased } from './lease.ts';
import type { Needs } from './services.ts';

/** Events are logged in batches, at most this long after they happen. */
const LOG_DELAY_MS = 20;

/** Thrown when a commit is refused: the run is another instance's now, or it lost the race to begin. */
class Refused extends GatewayError {
  constructor() {
    super(
      'run_interrupted',
      'This instance fell silent for too long, and another has taken over the response.',
    );
  }
}

/** Whether a run's first commit was accepted, rather than another request's. */
export function wins(commit: Promise<void>): Promise<boolean> {
  return commit.then(
    () => true,
    (error) => (error instanceof Refused ? false : Promise.reject(error)),
  );
}

/** What a journal needs of its run. */
interface Journaled extends RunData, Leased {
  services: Leased['services'] & Needs<'sealer'>;
  firstWrites?(): Write[];
  finishedItems(): number;
  takeAuditWrites(): Write[];
  interrupt(error: GatewayError): void;
}

/**
 * Keeps a run in the store: its checkpoints, its event log and its lease, one commit at a time.
 * A run that never needs a checkpoint never takes a lease.
 */
export class Journal implements EventSink {
  readonly lease: Lease;
  readonly #run: Journaled;
  readonly #checkpoints: Checkpoints;
  #events: string[] = [];
  #writes: Write[] = [];
  #needsCheckpoint = false;
  #queue: Promise<unknown> = Promise.resolve();
  #next: Promise<void> | undefined;
  #closed: GatewayError | 'released' | undefined;
  #cancelTimer: (() => void) | undefined;
  #logIsDue = false;

  constructor(run: Journaled, previous?: StoredLease) {
    this.#run = run;
    this.#checkpoints = new Checkpoints(run, run.services.sealer);
    this.lease = new Lease(run, previous);
  }

  write(_type: string, json: string): void {
    if (!this.#closed) this.#events.push(json);
  }

  flush(): undefined {
    if (this.lease.taken && this.#events.length > 0 && !this.#logIsDue) this.#saveAfter(LOG_DELAY_MS);
  }

  /** Stores the run as it stands, durably, together with `writes`. Calls made at one time share a commit. */
  checkpoint(writes: Write[] = []): Promise<void> {
    this.#needsCheckpoint = true;
    this.#writes.push(...writes);
    return this.#save();
  }

  /** Stores the run for any instance to go on with. */
  async handOver(writes: Write[] = []): Promise<void> {
    const { services, tenant, id } = this.#run;
    await this.#inTurn(() => this.#commit('vacant', [...this.#nextCheckpoint(), ...writes], true));
    // Only a nudge: should it be lost, the lease's own alarm starts the run.
    await services.jobs.schedule(nudgeFor(tenant, id), services.clock.now()).catch(() => {});
  }

  /** The last commit. The log ends with `frames`, and lasts until `expiresAt`. */
  end(writes: Write[], frames: Frame[], expiresAt: number | null): Promise<void> {
    return this.#inTurn(() => {
      for (const { json } of frames) this.#events.push(json);
      return this.#commit('ended', [...writes, ...this.#checkpoints.removeLogs()], true, expiresAt);
    });
  }

  #save(): Promise<void> {
    this.#next ??= this.#inTurn(() => {
      const durable = this.#needsCheckpoint;
      this.#next = undefined;
      this.#needsCheckpoint = false;
      return this.#commit(
        OWNED,
        durable ? [...this.#nextCheckpoint(), ...this.#writes.splice(0)] : [],
        durable,
      );
    });
    return this.#next;
  }

  #nextCheckpoint(): Write[] {
    return [...this.#checkpoints.next(this.#run.finishedItems()), ...this.#run.takeAuditWrites()];
  }

  #inTurn(commit: () => Promise<void>): Promise<void> {
    const done = this.#queue.then(commit);
    this.#queue = done.catch(() => {});
    return done;
  }

  async #commit(
    status: LeaseRecord['status'],
    writes: Write[],
    durable: boolean,
    expiresAt: number | null = null,
  ) {
    if (this.#closed) throw this.#closed === 'released' ? new Refused() : this.#closed;
    const { services, id, logged } = this.#run;
    if (!this.lease.taken) writes.push(...(this.#run.firstWrites?.() ?? []));
    const entries = this.#events.splice(0);
    if (logged && entries.length > 0) writes.push({ op: 'append', ...eventsKey(id), entries, expiresAt });
    this.#cancelTimer?.();
    this.#logIsDue = false;
    if (status !== OWNED) this.#closed = 'released';
    try {
      if (!(await this.lease.commit(status, writes, durable))) throw new Refused();
    } catch (error) {
      this.#closed = toGatewayError(error);
      this.#run.interrupt(this.#closed);
      throw this.#closed;
    }
    if (writes.length > 0) services.store.publish(topicOf(id), '');
    if (this.#closed) return;
    this.#saveAfter(this.#events.length > 0 ? LOG_DELAY_MS : services.config.store.lease / 3);
  }

  #saveAfter(ms: number): void {
    this.#cancelTimer?.();
    this.#logIsDue = ms === LOG_DELAY_MS;
    // A failure has interrupted the run already.
    this.#cancelTimer = this.#run.services.clock.after(ms, () => this.#save().catch(() => {}));
  }
}
