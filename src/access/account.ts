import type { Config } from '../config/schema.ts';
import type { Clock } from '../protocol/clock.ts';
import type { GatewayError } from '../protocol/errors.ts';
import type { Charge, Store } from '../store/store.ts';
import { requireStore } from '../store/unavailable.ts';
import {
  type Amounts,
  allReserved,
  endOfPeriod,
  type Payer,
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
  payer: Payer;
  refusal?(): GatewayError;
  /** The quota whose headers this counter's total gives. */
  shows?: Quota;
  /** The budget of which this counter's total is what has been spent. */
  budget?: Quota;
}

/** No key can have this name. */
const WHOLE_TENANT = '(tenant)';

interface Parts {
  store: Store;
  clock: Clock;
  config: Config;
  /** Hears what is spent of a budget whenever that is read or changed. It must not reject. */
  onSpent(budget: Quota, spent: number): Promise<void>;
}

/** The entries of each payer, which the store applies together. */
export const byPayer = (entries: Entry[]): Entry[][] =>
  [...new Set(entries.map(({ payer }) => payer))].map((one) => entries.filter(({ payer }) => payer === one));

/**
 * The counters of one key and of its tenant, which every instance shares. Tokens and dollars have two each: what is spent,
 * and that plus what running steps have reserved. Slots and reservations lapse after `store.lease` unless they are renewed.
 */
export class Account {
  readonly metered: Quota[];
  readonly #requests: Quota[];
  readonly #payers: Payer[];
  readonly #parts: Parts;

  /** `payers` are asked in their order, so a key that is over its own limits uses up none of its tenant's. */
  constructor(payers: Payer[], parts: Parts) {
    const quotas = payers.flatMap(quotasOf);
    this.metered = quotas.filter(({ unit }) => unit !== 'requests');
    this.#requests = quotas.filter(({ unit }) => unit === 'requests');
    this.#payers = payers;
    this.#parts = parts;
  }

  /** Applies every entry and gives the rate-limit headers, or applies none and throws the 429. */
  async post(entries: Entry[]): Promise<Record<string, string>> {
    const shown: { quota: Quota; used: number }[] = [];
    const applied: Entry[] = [];
    for (const payer of this.#payers) {
      const own = entries.filter((entry) => entry.payer === payer);
      const { refused, totals } = await this.#charge(own);
      for (const [index, { shows, budget }] of own.entries()) {
        if (shows) shown.push({ quota: shows, used: totals[index] ?? 0 });
        if (budget) await this.#parts.onSpent(budget, totals[index] ?? 0);
      }
      const error = refused === undefined ? undefined : own[refused]?.refusal?.();
      if (error) {
        // Should this fail, what was taken lapses with its minute or its lease.
        await this.#charge(applied.flatMap(reversalOf)).catch(() => {});
        Object.assign(error.headers, this.#headersOf(shown));
        throw error;
      }
      applied.push(...own);
    }
    return this.#headersOf(shown);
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
    return this.slot(holder, 1).map((entry) => ({ ...entry, limit: entry.payer.limits.concurrent_runs }));
  }

  /** Renews a slot, or with 0 frees it. */
  slot(holder: string, amount: 0 | 1): Entry[] {
    const slot = { counter: 'runs', holder, amount, expiresAt: this.#lapsesAt() };
    return this.#payers
      .filter(({ limits }) => limits.concurrent_runs !== undefined)
      .map((payer) => ({ ...slot, payer, refusal: () => tooManyRuns(payer) }));
  }

  /** Replaces what `holder` has reserved. */
  reserve(holder: string, spending: Spending): Entry[] {
    const expiresAt = this.#lapsesAt();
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

  /** The entries are of one payer. */
  async #charge(entries: Entry[]): ReturnType<Store['charge']> {
    const { store } = this.#parts;
    const payer = entries[0]?.payer;
    if (!payer) return { totals: [] };
    requireStore(store);
    return store.charge(payer.tenant, payer.key ?? WHOLE_TENANT, entries);
  }

  /** Of two limits on one thing, that with less left. */
  #headersOf(shown: { quota: Quota; used: number }[]): Record<string, string> {
    const mostLeftFirst = shown.sort(
      (one, other) => other.quota.limit - other.used - (one.quota.limit - one.used),
    );
    const now = this.#parts.clock.now();
    return Object.assign({}, ...mostLeftFirst.map(({ quota, used }) => rateHeaders(quota, used, now)));
  }

  #lapsesAt(): number {
    return this.#parts.clock.now() + this.#parts.config.store.lease;
  }

  #spent(quota: Quota, amount: number): Entry {
    const now = this.#parts.clock.now();
    const refusal = () => usedUp(quota, now);
    const budget = quota.period === 'minute' ? undefined : quota;
    return {
      payer: quota.payer,
      counter: quota.setting,
      amount,
      expiresAt: endOfPeriod(quota, now),
      refusal,
      budget,
    };
  }

  #committed(quota: Quota, amount: number): Entry {
    const refusal = () => allReserved(quota);
    return {
      ...this.#spent(quota, amount),
      counter: `${quota.setting}:committed`,
      refusal,
      budget: undefined,
    };
  }
}

const reversalOf = ({ limit: _limit, ...entry }: Entry): Entry[] =>
  entry.amount === 0 ? [] : [{ ...entry, amount: entry.holder === undefined ? -entry.amount : 0 }];

// A provider's count is not trusted to be a sane number: a negative one would refill the budget.
function amountOf({ unit }: Quota, { tokens, usd }: Spending): number {
  const amount = unit === 'usd' ? usd : tokens;
  return amount > 0 ? Math.min(amount, Number.MAX_SAFE_INTEGER) : 0;
}
