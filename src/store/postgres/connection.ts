import { setTimeout as sleep } from 'node:timers/promises';
import pg, { type Client, type ClientConfig } from 'pg';
import type { Logger } from '../../telemetry/logger.ts';
import { repeat } from '../repeat.ts';
import { storeUnavailable } from '../unavailable.ts';
import { hangUp } from './client.ts';
import { describe, Refusal, reasonOf, toStoreError, withDeadline } from './failure.ts';
import { type Parameter, Pool } from './pool.ts';
import { BE_PRESENT } from './presence.ts';
import { requireKnownVersion, UnusableSchema } from './schema/version.ts';
import {
  requireMessages,
  requireUsable,
  SETTINGS,
  type Settings,
  warnAboutSettings,
} from './server-checks.ts';

const HEARTBEAT_MS = 500;
/** Longer than an instance that stalls in the middle of one can keep its lock. */
const MIGRATION_MS = 60_000;
const SLOW_MIGRATION = 'its schema was not brought up to date in a minute';

interface Options {
  schema: string;
  pooled: ClientConfig;
  poolSize: number;
  listening: ClientConfig;
  migrate(client: Client, schema: string): Promise<void>;
  log: Logger;
}

/** The listener also carries the heartbeat, which a full pool would hold up. */
interface Link {
  listener: Client;
  pool: Pool;
}

/** The one way to PostgreSQL. It knows whether PostgreSQL is there, and lets nothing wait on one that is not. */
export class Connection {
  /** Needs no quotes. It also names the channel of the store's messages. */
  readonly schema: string;
  /** Whether the server waits for standbys, as of the last heartbeat. */
  hasStandbys = false;
  onMessage: ((payload: string) => void) | undefined;
  readonly #options: Options;
  #link: Link | undefined;
  #state: 'starting' | 'up' | 'away' | 'closed' = 'starting';
  #awayBecause: unknown = new Refusal('PostgreSQL is being connected to');
  #stopHeartbeat: (() => void) | undefined;

  constructor(options: Options) {
    this.#options = options;
    this.schema = options.schema;
  }

  get available(): boolean {
    return this.#state === 'up';
  }

  /** Resolves when the first attempt has ended, either way, unless the schema is one that cannot be used. */
  async start(): Promise<void> {
    await this.#checkHealth();
    if (this.#awayBecause instanceof UnusableSchema) {
      throw new Error(`The PostgreSQL store cannot be used: ${this.#awayBecause.message}.`);
    }
    const { log } = this.#options;
    this.#stopHeartbeat = repeat({
      name: 'Pinging',
      everyMs: HEARTBEAT_MS,
      log,
      run: () => this.#checkHealth(),
    });
  }

  /** Throws `store_unavailable`, with the reason, while PostgreSQL is away. */
  requirePool(): Pool {
    if (this.#state === 'closed') throw storeUnavailable('it is closed');
    if (!this.available || !this.#link) throw storeUnavailable(reasonOf(this.#awayBecause));
    return this.#link.pool;
  }

  /** Runs one statement as a transaction of its own, or rejects with `store_unavailable`. */
  async query<Row>(sql: string, parameters: readonly Parameter[] = [], whenLate?: string): Promise<Row[]> {
    try {
      return await this.requirePool().query<Row>(sql, parameters, whenLate);
    } catch (error) {
      throw toStoreError(error);
    }
  }

  /** Calls one of the schema's routines. */
  callForRows<Row>(routine: string, parameters: readonly Parameter[], whenLate?: string): Promise<Row[]> {
    const places = parameters.map((_, index) => `$${index + 1}`).join(', ');
    return this.query(`SELECT * FROM ${this.schema}.${routine}(${places})`, parameters, whenLate);
  }

  /** Calls one that gives a single value. */
  async call<Result>(routine: string, parameters: readonly Parameter[], whenLate?: string): Promise<Result> {
    const [row] = await this.callForRows<Record<string, Result>>(routine, parameters, whenLate);
    return row?.[routine] as Result;
  }

  async close(): Promise<void> {
    this.#state = 'closed';
    this.#stopHeartbeat?.();
    while (this.#link?.pool.isIdle === false) await sleep(1);
    // A goodbye, so that the server does not log a broken connection.
    void this.#link?.listener.end();
    this.#drop(this.#link, new Refusal('it is closed'));
  }

  async #checkHealth(): Promise<undefined> {
    const isNew = !this.#link;
    const link = this.#link ?? this.#createLink();
    this.#link = link;
    try {
      if (isNew) await this.#prepare(link);
      const sql = `SELECT version, ${SETTINGS} FROM ${this.schema}.sluice_format`;
      const { rows } = await withDeadline(link.listener.query(sql));
      const [found] = rows as [Settings & { version: number }];
      requireUsable(found);
      requireKnownVersion(found.version);
      this.hasStandbys = found.has_standbys;
      if (isNew && link === this.#link && this.#state !== 'closed') this.#markUp(found);
    } catch (error) {
      this.#drop(link, error);
    }
  }

  #createLink(): Link {
    const { listening, pooled, poolSize } = this.#options;
    const link = { listener: new pg.Client(listening), pool: new Pool(pooled, poolSize) };
    link.listener.on('error', (error) => this.#drop(link, error));
    link.listener.on('notification', ({ channel, payload = '' }) => {
      if (channel === this.schema) this.onMessage?.(payload);
    });
    return link;
  }

  async #prepare({ listener, pool }: Link): Promise<void> {
    await listener.connect();
    const { rows } = await withDeadline(listener.query(`SELECT ${SETTINGS}`));
    requireUsable(rows[0] as Settings);
    await requireMessages(listener, pool);
    await withDeadline(this.#options.migrate(listener, this.schema), SLOW_MIGRATION, MIGRATION_MS);
    await withDeadline(listener.query(BE_PRESENT, [this.schema]));
    await withDeadline(listener.query(`UNLISTEN *; LISTEN ${this.schema}`));
  }

  #markUp(settings: Settings): void {
    if (this.#state === 'away') this.#options.log.info('PostgreSQL is back');
    warnAboutSettings(settings, this.#options.log);
    this.#state = 'up';
  }

  /** The pool goes with the listener: after a failover its connections would stay with the old primary. */
  #drop(link: Link | undefined, cause: unknown): void {
    if (!link || link !== this.#link) return;
    this.#link = undefined;
    hangUp(link.listener);
    link.pool.close(cause);
    if (this.#state === 'closed') return;
    // Each cause once per outage, not once per attempt.
    if (this.#state !== 'away' || describe(cause) !== describe(this.#awayBecause)) {
      const about = { cause: describe(cause), reason: reasonOf(cause) };
      this.#options.log.warn(about, 'PostgreSQL cannot be used; requests that need the store get 503');
    }
    this.#state = 'away';
    this.#awayBecause = cause;
  }
}
