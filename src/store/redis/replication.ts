import { Cluster, type Redis } from 'ioredis';
import type { Connection } from './connection.ts';
import { failedOver, WaitConnection } from './wait-connection.ts';

/** Holds answers back until `store.replicas` replicas have what they rest on. */
export class Replication {
  readonly #connection: Connection;
  readonly #replicas: number;
  readonly #waiters = new Map<Redis, WaitConnection>();
  readonly #slots = new Map<string, number>();
  #isClosed = false;

  constructor(connection: Connection, replicas: number) {
    this.#connection = connection;
    this.#replicas = replicas;
  }

  /** Gives the result of `work`, which uses keys under `base`, once all that it wrote or saw is replicated. */
  async confirmed<Result>(base: string, work: () => Promise<Result>): Promise<Result> {
    if (this.#replicas === 0) return work();
    const waiter = await this.#waiterFor(base);
    await waiter.ready;
    const result = await work();
    // Another master's replicas could confirm a stream that lacks the write.
    if (waiter !== (await this.#waiterFor(base))) throw failedOver();
    await waiter.wait(base);
    return result;
  }

  confirm(base: string): Promise<void> {
    return this.confirmed(base, async () => {});
  }

  close(): void {
    this.#isClosed = true;
    for (const waiter of this.#waiters.values()) waiter.close();
  }

  async #waiterFor(base: string): Promise<WaitConnection> {
    const master = await this.#masterOf(base);
    if (!master || this.#isClosed) throw failedOver();
    const masters = this.#connection.masters();
    for (const [node, waiter] of this.#waiters) {
      if (waiter.isCurrent && masters.includes(node)) continue;
      waiter.close();
      this.#waiters.delete(node);
    }
    const waiter = this.#waiters.get(master) ?? new WaitConnection(master, this.#replicas);
    this.#waiters.set(master, waiter);
    return waiter;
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
