import { setTimeout as sleep } from 'node:timers/promises';
import type Database from 'libsql';
import { storeUnavailable } from '../unavailable.ts';
import { isBusy, toStoreError } from './failure.ts';
import { BLOCKING_WAIT_MS } from './file.ts';

const LOCK_PATIENCE_MS = 2000;
const LOCK_RETRY_MS = 10;

/** SQL: the record has this tenant, kind and id. */
export const HAS_KEY = 'records.tenant = ?1 AND records.kind = ?2 AND records.id = ?3';

/** SQL: the record has not expired at the time in parameter 4. */
export const IS_LIVE = '(records.expires_at IS NULL OR records.expires_at > ?4)';

type Parameters = (string | Buffer | number | null)[];

/**
 * A prepared statement whose rows are arrays. libsql cuts text at a NUL as it reads,
 * so select users' text with `CAST(… AS BLOB)`.
 */
export interface Statement<Row> {
  /** Gives the number of rows changed. */
  run(parameters: Parameters): number;
  get(parameters: Parameters): Row | undefined;
  all(parameters: Parameters): Row[];
}

interface PendingWrite {
  /** Does the work, and gives the function that reports its result once committed. */
  apply(): () => void;
  reject(error: unknown): void;
  durable: boolean;
  giveUpAt: number;
}

/** The one way to the database. Writes asked for in one turn of the event loop share a transaction. */
export class Connection {
  readonly #database: Database.Database;
  readonly #checkpoint: Statement<[isBlocked: number]>;
  #pending: PendingWrite[] = [];
  #syncing = false;
  #open = true;
  #refusals = 0;
  #onLocked: (() => void) | undefined;

  constructor(database: Database.Database) {
    this.#database = database;
    this.#checkpoint = this.prepare('PRAGMA wal_checkpoint(TRUNCATE)');
  }

  get open(): boolean {
    return this.#open;
  }

  /** How many writes have been refused so far. */
  get refusals(): number {
    return this.#refusals;
  }

  /** `callback` runs in every transaction, once it has the write lock and before it writes. */
  onLocked(callback: () => void): void {
    this.#onLocked = callback;
  }

  prepare<Row = never>(sql: string): Statement<Row> {
    const statement = this.#database.prepare(sql);
    if (statement.columns().length > 0) statement.raw();
    return {
      run: (parameters) => statement.run(parameters).changes,
      get: (parameters) => statement.get(parameters) as Row | undefined,
      all: (parameters) => statement.all(parameters) as Row[],
    };
  }

  async read<Result>(query: () => Result): Promise<Result> {
    if (!this.#open) throw storeUnavailable('it is closed');
    try {
      return query();
    } catch (error) {
      throw toStoreError(error);
    }
  }

  /** Resolves once committed. `work` may be rolled back and run again, so it touches only the database. */
  write<Result>(work: () => Result, durable = false): Promise<Result> {
    return new Promise((resolve, reject) => {
      if (!this.#open) return reject(storeUnavailable('it is closed'));
      const apply = () => {
        const result = work();
        return () => resolve(result);
      };
      const giveUpAt = performance.now() + LOCK_PATIENCE_MS;
      if (this.#pending.push({ apply, reject, durable, giveUpAt }) === 1) setImmediate(() => this.#flush());
    });
  }

  /** Moves every commit into the database, and cuts the WAL, with its earlier versions of pages, to nothing. */
  async emptyWal(): Promise<void> {
    const giveUpAt = performance.now() + LOCK_PATIENCE_MS;
    while (!(await this.read(() => this.#tryEmptyingWal()))) {
      if (performance.now() >= giveUpAt) {
        throw storeUnavailable(
          'what was deleted stays in its files until another process stops reading them',
        );
      }
      await sleep(LOCK_RETRY_MS);
    }
  }

  async close(): Promise<void> {
    if (!this.#open) return;
    this.#open = false;
    while (this.#pending.length > 0) await new Promise((resolve) => setTimeout(resolve, 1));
    try {
      // libsql keeps the file open until its statements are collected, so SQLite would not do this itself.
      this.#database.exec('PRAGMA wal_checkpoint(TRUNCATE)');
    } catch {
      // Every commit is in the WAL, where the next start finds it.
    }
    this.#database.close();
  }

  #tryEmptyingWal(): boolean {
    // A backup reads for minutes, and every try would stop the event loop.
    this.#database.exec('PRAGMA busy_timeout = 0');
    try {
      return this.#checkpoint.all([])[0]?.[0] === 0;
    } finally {
      this.#database.exec(`PRAGMA busy_timeout = ${BLOCKING_WAIT_MS}`);
    }
  }

  #flush(): void {
    const batch = this.#pending;
    this.#pending = [];
    this.#commit(batch);
    if (this.#pending.length > 0) setTimeout(() => this.#flush(), LOCK_RETRY_MS);
  }

  #commit(batch: PendingWrite[]): void {
    try {
      for (const report of this.#transact(batch)) report();
    } catch (error) {
      const busy = isBusy(error);
      for (const write of batch) {
        if (busy && performance.now() < write.giveUpAt) this.#pending.push(write);
        // Alone, a write that does not fit takes no neighbour with it.
        else if (!busy && batch.length > 1) this.#commit([write]);
        else {
          this.#refusals++;
          write.reject(toStoreError(error));
        }
      }
    }
  }

  #transact(batch: PendingWrite[]): (() => void)[] {
    const database = this.#database;
    const durable = batch.some((write) => write.durable);
    if (durable !== this.#syncing) {
      database.exec(`PRAGMA synchronous = ${durable ? 'FULL' : 'NORMAL'}`);
      this.#syncing = durable;
    }
    database.exec('BEGIN IMMEDIATE');
    try {
      this.#onLocked?.();
      const reports = batch.map((write) => write.apply());
      database.exec('COMMIT');
      return reports;
    } catch (error) {
      // After some errors SQLite has rolled back already.
      if (database.inTransaction) database.exec('ROLLBACK');
      throw error;
    }
  }
}
