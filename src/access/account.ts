import type { Config } from '../config/schema.ts';
import type { KeyLimits } from '../config/sections/keys.ts';
import type { Clock } from '../protocol/clock.ts';
import type { GatewayError } from '../protocol/errors.ts';
import type { Charge, Store } from '../store/store.ts';
import { requireStore } from '../store/unavailable.ts';
import type { Caller } from './keyring.ts';
import {
  type Amounts,
  allReserved,
  endOfPeriod,
  type Quota,
  quotasOf,
  rateHeaders,
  tooManyRuns,
  usedUp,
} from './quotas.ts';

/** The store refuses a total over the limit, and nothing is left already at the limit. */
const JUST_UNDER = 1 - 1e-12;

export type Spending = Omit<Amounts, 'requests'>;

export interface Entry extends Charge {
  refusal?(): GatewayError;
  /** The quota whose headers this counter's total gives. */
  shows?: Quota;
}

/**
 * One key's counters, which every instance shares. Tokens and dollars have two each: what is spent, and that
 * plus what running steps have reserved. Slots and reservations lapse after `store.lease` unless they are renewed.
 */
export class Account {
  readonly metered: Quota[];
  readonly #requests: Quota[];
  readonly #caller: Caller;
  readonly #mostRuns: number | undefined;
  readonly #store: Store;
  readonly #clock: Clock;
  readonly #lapseMs: number;

  constructor(caller: Caller, limits: KeyLimits, parts: { store: Store; clock: Clock; config: Config }) {
    const quotas = quotasOf(limits);
    this.metered = quotas.filter(({ unit }) => unit !== 'requests');
    this.#requests = quotas.filter(({ unit }) => unit === 'requests');
    this.#caller = caller;
    this.#mostRuns = limits.concurrent_runs;
    this.#store = parts.store;
    this.#clock = parts.clock;
    this.#lapseMs = parts.config.store.lease;
  }

  /** Applies every entry and gives the rate-limit headers, or applies none and throws the 429. */
  async post(entries: Entry[]): Promise<Record<string, string>> {
    const headers = {};
    if (entries.length === 0) return headers;
    requireStore(this.#store);
    const { refused, totals } = await this.#store.charge(this.#caller.tenant, this.#caller.name, entries);
    for (const [index, { shows }] of entries.entries())
      if (shows) Object.assign(headers, rateHeaders(shows, totals[index] ?? 0, this.#clock.now()));
    const error = refused === undefined ? undefined : entries[refused]?.refusal?.();
    if (!error) return headers;
    Object.assign(error.headers, headers);
    throw error;
  }

  request(): Entry[] {
    return this.#requests.map((quota) => ({ ...this.#spent(quota, 1), limit: quota.limit, shows: quota }));
  }

  /** Refused unless some of every quota is neither spent nor reserved. */
  anythingLeft(): Entry[] {
    return [
      ...this.metered.map((quota) => ({ ...this.#spent(quota, 0), limit: quota.limit * JUST_UNDER })),
      ...this.metered.map((quota) => ({
        ...this.#committed(quota, 0),
        limit: quota.limit * JUST_UNDER,
        shows: quota,
      })),
    ];
  }

  takeSlot(holder: string): Entry[] {
    return this.slot(holder, 1).map((entry) => ({ ...entry, limit: this.#mostRuns }));
  }

  /** Renews a slot, or with 0 frees it. */
  slot(holder: string, amount: 0 | 1): Entry[] {
    const most = this.#mostRuns;
    if (most === undefined) return [];
    const refusal = () => tooManyRuns(this.#caller.name, most);
    return [{ counter: 'runs', holder, amount, expiresAt: this.#clock.now() + this.#lapseMs, refusal }];
  }

  /** Replaces what `holder` has reserved. */
  reserve(holder: string, spending: Spending): Entry[] {
    const expiresAt = this.#clock.now() + this.#lapseMs;
    return this.metered.map((quota) => ({
      ...this.#committed(quota, amountOf(quota, spending)),
      holder,
      expiresAt,
    }));
  }

  spend(spending: Spending): Entry[] {
    return this.metered.flatMap((quota) => {
      const amount = amountOf(quota, spending);
      return [this.#spent(quota, amount), this.#committed(quota, amount)];
    });
  }

  #spent(quota: Quota, amount: number): Entry {
    const now = this.#clock.now();
    const refusal = () => usedUp(this.#caller.name, quota, now);
    return { counter: quota.setting, amount, expiresAt: endOfPeriod(quota, now), refusal };
  }

  #committed(quota: Quota, amount: number): Entry {
    const refusal = () => allReserved(this.#caller.name, quota);
    return { ...this.#spent(quota, amount), counter: `${quota.setting}:committed`, refusal };
  }
}

// A provider's count is not trusted to be a sane number: a negative one would refill the budget.
function amountOf({ unit }: Quota, { tokens, usd }: Spending): number {
  const amount = unit === 'usd' ? usd : tokens;
  return amount > 0 ? Math.min(amount, Number.MAX_SAFE_INTEGER) : 0;
}
