import { everyTenant } from '../../access/people.ts';
import type { Config } from '../../config/schema.ts';
import { auditWrites } from '../../records/audit.ts';
import type { Needs } from '../../run/services.ts';
import { coalesce } from '../../store/coalesce.ts';
import { repeat } from '../../store/repeat.ts';
import type { Write } from '../../store/store.ts';

const RETRY_MS = 1000;

/** Tells every tenant's log of a reload. That must work while the store is away, so its entries may have to wait. */
export class ReloadEntries {
  readonly #services: Needs<'log' | 'store'>;
  readonly #waiting = new Set<{ tenant: string; writes: Write[] }>();
  #stop: (() => void) | undefined;

  constructor(services: Needs<'log' | 'store'>) {
    this.#services = services;
  }

  add(before: Config, services: Needs<'clock' | 'config' | 'sealer'>): void {
    for (const tenant of new Set([before, services.config].flatMap(everyTenant))) {
      const writes = auditWrites(services, tenant, tenant, [{ type: 'config.reloaded', actor: 'gateway' }]);
      // A try that failed may have been applied, and the entry chained since.
      this.#waiting.add({ tenant, writes: writes.map((write) => ({ ...write, ifRevision: 0 })) });
    }
    this.#stop?.();
    this.#stop = repeat({
      name: 'Telling the audit log of a reload',
      everyMs: RETRY_MS,
      firstInMs: 0,
      log: this.#services.log,
      run: () => this.#store().then(() => false),
    });
  }

  async close(): Promise<void> {
    this.#stop?.();
    await this.#store().catch((err) =>
      this.#services.log.error({ err }, 'A reload is missing from the audit log'),
    );
  }

  readonly #store = coalesce(async () => {
    const commits = [...this.#waiting].map(async (entry) => {
      await this.#services.store.commit(entry.tenant, entry.writes, { durable: true });
      this.#waiting.delete(entry);
    });
    await Promise.all(commits);
  });
}
