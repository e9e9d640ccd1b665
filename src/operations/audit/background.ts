import { everyTenant } from '../../access/people.ts';
import { marksAnEntry } from '../../records/audit.ts';
import type { Needs } from '../../run/services.ts';
import { repeat } from '../../store/repeat.ts';
import type { Store } from '../../store/store.ts';
import { type Chaining, chainSome } from './chain.ts';

const EVERY_MS = 2000;

/** The same store, and the tenants for which it has been given entries. Noting them here spares each commit a job. */
export function watchForEntries(store: Store): { store: Store; tenantsToChain: Set<string> } {
  const tenantsToChain = new Set<string>();
  const commit: Store['commit'] = (tenant, writes, options) => {
    const committed = store.commit(tenant, writes, options);
    // One that rejects may have been applied.
    return writes.some(marksAnEntry) ? committed.finally(() => tenantsToChain.add(tenant)) : committed;
  };
  return { store: Object.assign(Object.create(store), { commit }), tenantsToChain };
}

/**
 * Chains this instance's entries until the returned function is called. Each round also looks at one more tenant,
 * for what a dead instance left, so an idle gateway costs the same however many tenants it has.
 */
export function chainInBackground(
  current: () => Chaining & Needs<'log'>,
  tenantsToChain: Set<string>,
): () => Promise<void> {
  // Instances begin at different tenants.
  let turn = Math.floor(Math.random() * 2 ** 30);
  let working: Promise<boolean> | undefined;

  async function round(): Promise<boolean> {
    const services = current();
    if (!services.store.available) return false;
    const tenants = everyTenant(services.config);
    const due = new Set([...tenantsToChain, ...tenants.slice(turn++ % tenants.length).slice(0, 1)]);
    const failures: unknown[] = [];
    let hasMore = false;
    for (const tenant of due) {
      tenantsToChain.delete(tenant);
      try {
        if (!(await chainSome(services, tenant))) continue;
        hasMore = true;
      } catch (error) {
        failures.push(error);
      }
      tenantsToChain.add(tenant);
    }
    if (failures.length > 0) throw failures[0];
    return hasMore;
  }

  const stop = repeat({
    name: 'Signing the audit log',
    everyMs: EVERY_MS,
    log: current().log,
    run() {
      working = round();
      return working;
    },
  });
  return async () => {
    stop();
    await working?.catch(() => {});
  };
}
