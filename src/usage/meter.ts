import { randomBytes } from 'node:crypto';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { dateOf, dayOf } from '../protocol/usage-report.ts';
import type { Tally } from '../records/usage.ts';
import { repeat } from '../store/repeat.ts';
import type { AttemptFacts } from '../telemetry/attempt-facts.ts';
import type { Logger } from '../telemetry/logger.ts';
import { DayTable, shorten } from './day-table.ts';
import { figuresOf, namedFigures, ONE_REQUEST } from './figures.ts';
import { type Batch, type Bookkeeping, storeBatch } from './store-batch.ts';

const WRITE_EVERY_MS = 5000;
const LAST_TRIES = { forMs: 2000, everyMs: 100 };

export interface Spender {
  caller: { tenant: string; name: string };
  user: string | null | undefined;
}

/** What the store does not have yet of one tenant. */
interface Unwritten {
  days: Map<number, DayTable>;
  /** Sent, and not known to have arrived. */
  batch?: Batch;
  /** Writes take turns. */
  turn: Promise<unknown>;
}

/** Adds usage up in memory, and writes it to the store in batches. It lasts as long as the process. */
export class UsageMeter {
  readonly #books: Bookkeeping;
  readonly #log: Logger;
  readonly #tenants = new Map<string, Unwritten>();
  readonly #writer = randomBytes(8).toString('hex');
  readonly #stopWriting: () => void;
  #batches = 0;

  constructor(books: Bookkeeping, log: Logger) {
    this.#books = books;
    this.#log = log;
    const run = () => this.#writeAll();
    this.#stopWriting = repeat({ name: 'Storing usage', everyMs: WRITE_EVERY_MS, log, run });
  }

  countAttempts(spender: Spender, attempts: readonly AttemptFacts[]): void {
    for (const attempt of attempts)
      this.#add(spender, attempt.target.provider.name, attempt.target.model, figuresOf(attempt));
  }

  /** Call it once for each request, with one of its `gateway.attempts`. */
  countRequest(spender: Spender, { provider, model }: { provider: string; model: string }): void {
    this.#add(spender, provider, model, ONE_REQUEST);
  }

  /** Resolves once the store has all that was counted for the tenant so far. If it rejects, the rest is kept. */
  async write(tenant: string): Promise<void> {
    const unwritten = this.#tenants.get(tenant);
    if (!unwritten) return;
    const written = unwritten.turn.then(() => this.#writeDays(tenant, unwritten));
    unwritten.turn = written.catch(() => {});
    await written;
  }

  /** What the store will not take goes to the log. */
  async close(): Promise<void> {
    this.#stopWriting();
    const giveUpAt = performance.now() + LAST_TRIES.forMs;
    for (;;) {
      try {
        return await this.#writeAll();
      } catch (err) {
        if (performance.now() >= giveUpAt) return this.#logUnwritten(err);
        await sleep(LAST_TRIES.everyMs);
      }
    }
  }

  #add({ caller, user }: Spender, provider: string, model: string, figures: number[]): void {
    const name = user ? shorten(user) : null;
    const tally: Tally = [caller.name, provider, shorten(`${provider}/${model}`), name, figures];
    this.#todayOf(caller.tenant).add(tally, this.#books.settings().max_users);
  }

  #todayOf(tenant: string): DayTable {
    const day = dayOf(this.#books.clock.now());
    const known = this.#tenants.get(tenant)?.days.get(day);
    if (known) return known;
    const unwritten = this.#tenants.get(tenant) ?? { days: new Map(), turn: Promise.resolve() };
    const table = new DayTable();
    unwritten.days.set(day, table);
    this.#tenants.set(tenant, unwritten);
    return table;
  }

  async #writeAll(): Promise<undefined> {
    const failures: unknown[] = [];
    for (const [tenant, { days, batch }] of this.#tenants) {
      if (days.size === 0 && !batch) continue;
      await this.write(tenant).catch((error) => failures.push(error));
      // Requests go first.
      await nextTurn();
    }
    if (failures.length > 0) throw failures[0];
  }

  async #writeDays(tenant: string, unwritten: Unwritten): Promise<void> {
    const send = async () => {
      if (unwritten.batch) await storeBatch(this.#books, unwritten.batch);
      unwritten.batch = undefined;
    };
    await send();
    for (const [day, table] of [...unwritten.days]) {
      unwritten.days.delete(day);
      unwritten.batch = {
        tenant,
        day,
        writer: this.#writer,
        number: ++this.#batches,
        tallies: table.tallies,
      };
      await send();
    }
  }

  #logUnwritten(err: unknown): void {
    for (const [tenant, { days, batch }] of this.#tenants) {
      const left = [...days].map(([day, table]) => ({ day, table, in_doubt: false }));
      if (batch) left.push({ day: batch.day, table: new DayTable(batch.tallies), in_doubt: true });
      for (const { day, table, in_doubt } of left) {
        const usage = table.totals.map(([key, , model, , figures]) => ({
          key,
          model,
          ...namedFigures(figures),
        }));
        this.#log.error({ err, tenant, day: dateOf(day), in_doubt, usage }, 'This usage was not stored');
      }
    }
  }
}
