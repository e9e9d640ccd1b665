import { randomUUID } from 'node:crypto';
import { Account, byPayer, type Entry, type Spending } from '../../access/account.ts';
import type { Caller } from '../../access/keyring.ts';
import type { Client } from '../client.ts';
import type { Needs } from '../services.ts';
import { type Alerting, alertIfNearlySpent } from './budget-alert.ts';

export const UNKNOWN_PRICE = "The key's budget in USD does not count a model whose price is unknown.";

const NOTHING: Spending = { tokens: 0, usd: 0 };
const RETRY_MS = 1000;
const MOST_RETRIES = 600;

/** Nothing if neither the key nor its tenant has limits. */
export function accountOf(services: Alerting, { name, tenant, limits }: Caller): Account | undefined {
  const { store, clock, config } = services;
  const shared = config.tenants[tenant]?.limits;
  if (!limits && !shared) return undefined;
  const payers = [
    ...(limits ? [{ tenant, key: name, limits }] : []),
    ...(shared ? [{ tenant, limits: shared }] : []),
  ];
  return new Account(payers, {
    store,
    clock,
    config,
    onSpent: (budget, spent) => alertIfNearlySpent(services, budget, spent),
  });
}

/** What one run holds of its key's and its tenant's limits: a slot, and a reservation for each model call under way. */
export class RunQuota {
  readonly account: Account;
  readonly #services: Needs<'clock' | 'config' | 'log' | 'runs'>;
  readonly #runId: string;
  readonly #reservations = new Map<string, Spending>();
  /** Set from the first step on, when the slot is surely this run's. */
  #stopRenewing: (() => void) | undefined;
  #isReleased = false;

  constructor(services: Needs<'clock' | 'config' | 'log' | 'runs'>, account: Account, runId: string) {
    this.#services = services;
    this.account = account;
    this.#runId = runId;
  }

  /** Counts a new request, takes its slot and begins it, or throws the 429. A queued run keeps the slot. */
  async admit<Answer>(
    client: Client,
    isQueued: boolean | undefined,
    begin: () => Promise<Answer>,
  ): Promise<Answer> {
    const { account } = this;
    const entries = [...account.anythingLeft(), ...account.request(), ...account.takeSlot(this.#runId)];
    const headers = await account.post(entries);
    client.showLimits?.(headers);
    let keepsSlot = false;
    try {
      const answer = await begin();
      keepsSlot = isQueued === true;
      return answer;
    } finally {
      if (!keepsSlot) await this.release();
    }
  }

  /** Reserves for one model call, or throws the 429. Gives the function that books what the call used. */
  async reserve(estimate: Spending): Promise<(used?: Spending) => Promise<void>> {
    const { account } = this;
    const holder = randomUUID();
    const slot = this.#stopRenewing ? [] : account.takeSlot(this.#runId);
    await account.post([...account.anythingLeft(), ...slot, ...account.reserve(holder, estimate)]);
    this.#reservations.set(holder, estimate);
    if (!this.#stopRenewing) this.keepRenewing();
    return async (used = NOTHING) => {
      this.#reservations.delete(holder);
      const entries = [...account.reserve(holder, NOTHING), ...account.spend(used)];
      // Apart, so that a retry for one does not charge the other twice.
      await Promise.all(byPayer(entries).map((own) => this.#book(own, used, MOST_RETRIES)));
    };
  }

  async release(): Promise<void> {
    if (this.#isReleased) return;
    this.#isReleased = true;
    this.#stopRenewing?.();
    // Should this fail, the slot lapses, to the same effect.
    await this.account.post(this.account.slot(this.#runId, 0)).catch(() => {});
  }

  keepRenewing(): void {
    const { account } = this;
    const { clock, config } = this.#services;
    if (this.#isReleased) return;
    this.#stopRenewing = clock.after(config.store.lease / 3, () => {
      const reserved = [...this.#reservations].flatMap((reservation) => account.reserve(...reservation));
      // The next round tries again.
      account.post([...account.slot(this.#runId, 1), ...reserved]).catch(() => {});
      this.keepRenewing();
    });
  }

  /** The answer has been paid for, so an outage neither fails it nor holds it up. */
  async #book(entries: Entry[], used: Spending, retries: number): Promise<void> {
    const { account } = this;
    const { clock, log, runs } = this.#services;
    try {
      await account.post(entries);
    } catch (err) {
      if (retries > 0 && !runs.draining) clock.after(RETRY_MS, () => this.#book(entries, used, retries - 1));
      else
        log.error({ err, response_id: this.#runId, ...used }, "A step was not charged to its key's limits");
    }
  }
}
