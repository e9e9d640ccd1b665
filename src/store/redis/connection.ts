import { Cluster, type Redis } from 'ioredis';
import type { Clock } from '../../protocol/clock.ts';
import { GatewayError } from '../../protocol/errors.ts';
import { PARTITIONS } from '../../protocol/ids.ts';
import type { Logger } from '../../telemetry/logger.ts';
import { repeat } from '../repeat.ts';
import { storeUnavailable } from '../unavailable.ts';
import { type Client, PATIENCE_MS } from './client.ts';
import { READ_ONLY, reasonIn, withDeadline, withoutCommand } from './failure.ts';
import { baseOf } from './keys.ts';

const HEARTBEAT_MS = 500;

/** The one way to Redis. It knows whether Redis is there, and lets nothing wait on one that is not. */
export class Connection {
  readonly client: Client;
  readonly clock: Clock;
  readonly prefix: string;
  /** What the keys of each partition start with. */
  readonly bases: readonly string[];
  /** Resolves when the first attempt to connect has ended, either way. */
  readonly tried: Promise<void>;
  readonly #log: Logger;
  readonly #stopHeartbeat: () => void;
  readonly #reported = new Set<string>();
  #state: 'starting' | 'up' | 'away' | 'closed' = 'starting';
  #awayBecause: string | undefined;
  #inHand = 0;
  #endFirstTry = () => {};
  #onAvailable: (() => void) | undefined;

  constructor(client: Client, prefix: string, clock: Clock, log: Logger) {
    this.client = client;
    this.clock = clock;
    this.prefix = prefix;
    this.bases = PARTITIONS.map((partition) => baseOf(prefix, partition));
    this.#log = log;
    this.tried = new Promise((resolve) => {
      const timer = setTimeout(resolve, PATIENCE_MS);
      this.#endFirstTry = () => resolve(clearTimeout(timer));
    });
    client.on('ready', () => this.#checkHealth());
    client.on('close', () => this.#markAway('the connection closed'));
    client.on('error', (error) => this.#onError(error));
    client.on('node error', (error) => this.#state !== 'up' && this.#report(error));
    this.#stopHeartbeat = repeat({
      name: 'Pinging',
      everyMs: HEARTBEAT_MS,
      log,
      run: () => this.#checkHealth(),
    });
  }

  get available(): boolean {
    return this.#state === 'up' && this.client.status === 'ready';
  }

  onceAvailable(callback: () => void): void {
    this.#onAvailable = callback;
  }

  masters(): Redis[] {
    return this.client instanceof Cluster ? this.client.nodes('master') : [this.client];
  }

  /** Does one exchange with Redis, or rejects with `store_unavailable`. */
  async run<Result>(exchange: (client: Client) => Promise<Result>): Promise<Result> {
    if (this.#state === 'closed') throw storeUnavailable('it is closed');
    if (!this.available) throw storeUnavailable(this.#awayBecause ?? 'Redis cannot be reached');
    this.#inHand++;
    try {
      return await withDeadline(exchange(this.client), this.#onSilence);
    } catch (error) {
      // The client hangs up on a replica, which would hide the cause from the calls that follow.
      if (error instanceof GatewayError && error.message.includes(READ_ONLY)) this.#awayBecause = READ_ONLY;
      throw this.#awayBecause === READ_ONLY ? storeUnavailable(READ_ONLY, error) : error;
    } finally {
      this.#inHand--;
    }
  }

  /** Rejects as a write under any of these bases would. The keys never exist, so it changes nothing. */
  async tryWriting(bases: readonly string[]): Promise<void> {
    const tried = this.client instanceof Cluster ? bases : bases.slice(0, 1);
    await this.run((client) => Promise.all(tried.map((base) => client.set(`${base}-`, '', 'XX'))));
  }

  async close(): Promise<void> {
    this.#state = 'closed';
    this.#stopHeartbeat();
    while (this.#inHand > 0) await new Promise((resolve) => setTimeout(resolve, 1));
    this.client.disconnect();
  }

  #roundTrip(): Promise<unknown> {
    const { client } = this;
    if (client instanceof Cluster) return Promise.all(this.bases.map((key) => client.exists(key)));
    // PING fails while the disk does. EXISTS fails on a Cluster's node that is taken for a lone server.
    return Promise.all([client.ping(), client.exists(...this.bases)]);
  }

  async #checkHealth(): Promise<undefined> {
    // ioredis gives up for good when a Sentinel announces a switch while it is looking for the master.
    if (this.client.status === 'end') this.client.connect().catch((error) => this.#report(error));
    if (this.client.status !== 'ready') return;
    try {
      await withDeadline(this.#roundTrip(), this.#onSilence);
    } catch (error) {
      return void this.#markAway(error);
    }
    if (this.#state === 'closed') return;
    if (this.#state === 'away') this.#log.info('Redis is back');
    this.#state = 'up';
    this.#awayBecause = undefined;
    this.#reported.clear();
    this.#endFirstTry();
    this.#onAvailable?.();
    this.#onAvailable = undefined;
  }

  readonly #onSilence = (): void => {
    this.#markAway('it does not answer');
    // The peer may be gone without a word, and only a new connection asks the Sentinels again.
    if (!(this.client instanceof Cluster) && this.client.status === 'ready') this.client.stream.destroy();
  };

  #onError(error: Error & { command?: { name: string } }): void {
    this.#report(error);
    // ioredis would carry on in database 0, among someone else's keys.
    if (error.command?.name === 'select' && !(this.client instanceof Cluster)) this.client.stream.destroy();
    if (this.#state === 'starting') this.#markAway(error);
  }

  #markAway(cause: unknown): void {
    if (this.#state === 'closed') return;
    if (this.#state !== 'away' || cause instanceof GatewayError) this.#report(cause);
    this.#state = 'away';
    this.#endFirstTry();
  }

  /** Each cause once per outage, not once per attempt. */
  #report(cause: unknown): void {
    const { message } = withoutCommand((cause instanceof GatewayError && cause.cause) || cause);
    const reason = reasonIn(message);
    this.#awayBecause = reason ?? this.#awayBecause;
    if (this.#state === 'closed' || this.#reported.has(message)) return;
    this.#reported.add(message);
    this.#log.warn({ cause: message, reason }, 'Redis cannot be used; requests that need the store get 503');
  }
}
