import { Cluster, type Redis } from 'ioredis';
import type { Connection } from './connection.ts';
import { failedOver, WaitLine } from './wait-line.ts';

/** Holds answers back until `store.replicas` replicas have what they rest on. */
export class Replication {
  readonly #connection: Connection;
  readonly #replicas: number;
  readonly #lines = new Map<Redis, WaitLine>();
  readonly #slots = new Map<string, number>();
  #isClosed = false;

  constructor(connection: Connection, replicas: number) {
    this.#connection = connection;
    this.#replicas = replicas;
  }

  /** Gives the result of `work`, which uses keys under `base`, once all that it wrote or saw is replicated. */
  async confirmed<Result>(base: string, work: () => Promise<Result>): Promise<Result> {
    if (this.#replicas === 0) return work();
    const line = await this.#lineFor(base);
    await line.ready;
    const result = await work();
    // Another master's replicas could confirm a stream that lacks the write.
    if (line !== (await this.#lineFor(base))) throw failedOver();
    await line.wait(base);
    return result;
  }

  confirm(base: string): Promise<void> {
    return this.confirmed(base, async () => {});
  }

  close(): void {
    this.#isClosed = true;
    for (const line of this.#lines.values()) line.close();
  }

  async #lineFor(base: string): Promise<WaitLine> {
    const master = await this.#masterOf(base);
    if (!master || this.#isClosed) throw failedOver();
    const masters = this.#connection.masters();
    for (const [node, line] of this.#lines) {
      if (line.isCurrent && masters.includes(node)) continue;
      line.close();
      this.#lines.delete(node);
    }
    const line = this.#lines.get(master) ?? new WaitLine(master, this.#replicas);
    this.#lines.set(master, line);
    return line;
  }

  #masterOf(base: string): Promise<Redis | undefined> {
    return this.#connection.run(async (client) => {
      if (!(client instanceof Cluster)) return client;
      const slot = this.#slots.get(base) ?? (await client.cluster('KEYSLOT', base));
      this.#slots.set(base, slot);
      const address = client.slots[slot]?.[0];
      return client.nodes('master').find(({ options }) => `${options.host}:${options.port}` === address);
    });
  }
}
