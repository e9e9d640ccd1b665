import type { Caller } from '../../access/keyring.ts';
import { actorOf } from '../../approvals/audit-events.ts';
import { erasureOf } from '../../audit/signatures.ts';
import type { EntryFacts } from '../../protocol/audit.ts';
import { GatewayError } from '../../protocol/errors.ts';
import { type EntryFilter, entryContents, entryFacts, labelsOf, newEntry } from '../../records/audit.ts';
import { byPartition } from '../../store/partition.ts';
import type { Store } from '../../store/store.ts';
import { type Chaining, chainAll } from './chain.ts';
import { signerOf } from './keys.ts';
import { withContent } from './list.ts';

const PAGE = 500;

/** Replaces the content of a response's entries with a signed note, and gives how many still had any. */
export async function eraseContent(services: Chaining, caller: Caller, response_id: string): Promise<number> {
  const { store, config } = services;
  const { tenant } = caller;
  const ids: string[] = [];
  for (const facts of await entriesAbout(store, tenant, response_id))
    if ((await withContent(store, tenant, facts)).salt) ids.push(facts.id);
  // Once they are chained, none of them outlasts the newest block.
  const expiresAt = (await chainAll(services, tenant))?.block.keptUntil ?? null;

  const told = newEntry(services, tenant, response_id, {
    type: 'audit.erased',
    ...actorOf(caller),
    response_id,
  });
  const notes = ids.map((id) => {
    const { by, public_key, signature } = signerOf(config).sign(erasureOf(tenant, id, told.id));
    return entryContents.put(tenant, id, { erased: { by, public_key, signature } }, { expiresAt });
  });
  // A response and its successors share a partition. Should an entry lie elsewhere, it goes after the telling.
  for (const writes of byPartition([...told.writes, ...notes]))
    await store.commit(tenant, writes, { erase: true });
  return ids.length;
}

/** Those of its calls and suspensions too: a call is asked about in one response, and runs in the next. */
async function entriesAbout(store: Store, tenant: string, response_id: string): Promise<EntryFacts[]> {
  const found = new Map<string, EntryFacts>();
  async function add(label: string): Promise<void> {
    for (let after: string | undefined, isFull = true; isFull; ) {
      const page = await entryFacts.list(store, tenant, {
        labels: [label],
        order: 'asc',
        after,
        limit: PAGE,
      });
      for (const { id, value } of page) found.set(id, value);
      after = page.at(-1)?.id;
      isFull = page.length === PAGE;
    }
  }
  const addAll = async (filters: EntryFilter[]) => {
    for (const label of new Set(filters.flatMap(labelsOf))) await add(label);
  };
  await addAll([{ response_id }]);
  if (found.size === 0) {
    const message = `The audit log has no entry of a response ${JSON.stringify(response_id)}.`;
    throw new GatewayError('response_not_found', message, { param: 'response_id' });
  }
  await addAll([...found.values()].map(({ suspension_id, call_id }) => ({ suspension_id, call_id })));
  return [...found.values()];
}
