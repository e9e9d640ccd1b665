import { randomUUID } from 'node:crypto';
import { SealingKey } from '../../access/sealing-key.ts';
import type { Clock } from '../../protocol/clock.ts';
import { GATEWAY, ROTATION_ID, rotations, type SecretRotation } from '../../records/secret-rotation.ts';
import type { Store } from '../../store/store.ts';
import type { Keys } from './reseal-json.ts';

/** What the instances on a store tell each other of their secrets, and of the resealing so far. */
export class Ledger {
  readonly keys: Keys;
  readonly #store: Store;
  readonly #clock: Clock;
  readonly #holder = randomUUID();

  constructor(store: Store, clock: Clock, secrets: readonly string[]) {
    const [current, ...others] = [...new Set(secrets)].map((secret) => new SealingKey(secret));
    if (!current) throw new Error('Resealing needs a secret.');
    this.keys = [current, ...others];
    this.#store = store;
    this.#clock = clock;
  }

  /** Says for how long this instance will seal with its first secret; 0 takes that back. */
  async announce(forMs: number): Promise<void> {
    const share = { holder: this.#holder, amount: forMs > 0 ? 1 : 0, expiresAt: this.#clock.now() + forMs };
    await this.#store.charge(GATEWAY, ROTATION_ID, [{ counter: this.keys[0].fingerprint, ...share }]);
  }

  /** How many running instances seal with one of the other secrets. */
  async countRivals(): Promise<number> {
    const reads = this.keys
      .slice(1)
      .map(({ fingerprint }) => ({ counter: fingerprint, amount: 0, expiresAt: 0 }));
    const { totals } = await this.#store.charge(GATEWAY, ROTATION_ID, reads);
    return totals.reduce((sum, total) => sum + total, 0);
  }

  /** Stores and gives what `change` makes of the rotation. It may be called again, or give nothing to leave it be. */
  async update(
    change: (stored: SecretRotation | undefined) => SecretRotation | undefined,
  ): Promise<SecretRotation | undefined> {
    for (;;) {
      const stored = await rotations.read(this.#store, GATEWAY, ROTATION_ID);
      const changed = change(stored?.value);
      if (!changed) return undefined;
      const terms = { ifRevision: stored?.revision ?? 0, expiresAt: null };
      // Durable, which on SQLite also syncs what was resealed before it.
      const writes = [rotations.put(GATEWAY, ROTATION_ID, changed, terms)];
      if (await this.#store.commit(GATEWAY, writes, { durable: true })) return changed;
    }
  }
}
