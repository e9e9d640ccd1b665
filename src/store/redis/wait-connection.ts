import type { Redis } from 'ioredis';
import { coalesce } from '../coalesce.ts';
import { storeUnavailable } from '../unavailable.ts';
import { PATIENCE_MS, runIdOf, sideConnection } from './client.ts';
import { withDeadline } from './failure.ts';

const WAIT_MS = PATIENCE_MS / 2;

/**
 * WAIT covers the stream only up to its own connection's last write, so this makes one that leaves nothing.
 * Redis checks maxmemory only at a script's first write, and lets a DEL pass.
 */
const FENCE = "redis.call('DEL', KEYS[1]) redis.call('SET', KEYS[1], '') redis.call('DEL', KEYS[1])";

export const failedOver = () => storeUnavailable('Redis failed over before its replicas confirmed the write');

/** A second connection to one master, as WAIT would hold up every request on the shared one. */
export class WaitConnection {
  /** Resolves once it is known to reach the same process as the shared connection. */
  readonly ready: Promise<void>;
  readonly #master: Redis;
  readonly #client: Redis;
  readonly #replicas: number;
  #sharedSocket: Redis['stream'] | undefined;
  #fenceKey = '';
  #isClosed = false;

  constructor(master: Redis, replicas: number) {
    this.#master = master;
    this.#replicas = replicas;
    this.#client = sideConnection(master);
    this.#client.on('error', () => this.close()).on('end', () => this.close());
    this.ready = this.#exchange(this.#dial());
  }

  /** Once the shared connection has been made anew, what it writes may go to another process. */
  get isCurrent(): boolean {
    return !this.#isClosed && (this.#sharedSocket ?? this.#master.stream) === this.#master.stream;
  }

  /** Resolves once enough replicas have all that the master has now. `base` is one that the master serves. */
  wait(base: string): Promise<void> {
    this.#fenceKey = `${base}-`;
    return this.#waitTogether();
  }

  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.#client.disconnect();
  }

  async #dial(): Promise<void> {
    const shared = await runIdOf(this.#master);
    this.#sharedSocket = this.#master.stream;
    if (!this.#isClosed) await this.#client.connect();
    if (this.#isClosed || shared !== (await runIdOf(this.#client))) throw failedOver();
  }

  readonly #waitTogether = coalesce(async () => {
    const client = this.#client;
    const [, confirmed] = await this.#exchange(
      Promise.all([client.eval(FENCE, 1, this.#fenceKey), client.wait(this.#replicas, WAIT_MS)]),
    );
    if (confirmed >= this.#replicas) return;
    throw storeUnavailable(
      `${confirmed} of the ${this.#replicas} Redis replicas that \`store.replicas\` asks for confirmed the write`,
    );
  });

  async #exchange<Result>(answer: Promise<Result>): Promise<Result> {
    try {
      return await withDeadline(answer);
    } catch (error) {
      this.close();
      throw error;
    }
  }
}
