import type { AuditEntry, EntryFacts } from '../../protocol/audit.ts';
import { AUDIT_TYPES } from '../../protocol/audit-types.ts';
import { idsFrom } from '../../protocol/ids.ts';
import { invalid } from '../../protocol/validate.ts';
import { matchesWildcard } from '../../protocol/wildcard.ts';
import {
  ALL,
  actorName,
  ENTRY_PREFIX,
  type EntryFilter,
  entryContents,
  entryFacts,
  labelsOf,
} from '../../records/audit.ts';
import type { Needs } from '../../run/services.ts';
import type { ListQuery, Store } from '../../store/store.ts';

/** Times are Unix seconds, and both ends are included. */
type Search = EntryFilter & Pick<ListQuery, 'order' | 'after' | 'limit'> & { since?: number; until?: number };

export async function findEntries(
  { store }: Needs<'store'>,
  tenant: string,
  { since, until, order, after, limit, ...filter }: Search,
): Promise<AuditEntry[]> {
  const earliest = idsFrom(ENTRY_PREFIX, (since ?? 0) * 1000);
  const latest = until === undefined ? '~' : idsFrom(ENTRY_PREFIX, (until + 1) * 1000);
  const bounds = [order === 'asc' ? earliest : latest, after ?? []].flat().sort();
  const query = { order, limit, after: bounds.at(order === 'asc' ? -1 : 0) };
  const actor = filter.actor && actorName(filter.actor);
  const pages = await Promise.all(
    typesOf(filter.type).map((type) => {
      const labels = labelsOf({ ...filter, actor, type });
      return entryFacts.list(store, tenant, { ...query, labels: labels.length > 0 ? labels : [ALL] });
    }),
  );
  const found = pages.flat().filter(({ id }) => id > earliest && id < latest);
  found.sort((a, b) => (a.id < b.id === (order === 'asc') ? -1 : 1));
  return Promise.all(found.slice(0, limit).map(({ value }) => withContent(store, tenant, value)));
}

function typesOf(pattern = '*'): (string | undefined)[] {
  if (pattern === '*') return [undefined];
  const types = AUDIT_TYPES.filter((type) => matchesWildcard(pattern, type));
  if (types.length > 0) return types;
  throw invalid(['type'], `expected one of ${AUDIT_TYPES.join(', ')}, or the start of one and a *`);
}

export async function withContent(store: Store, tenant: string, facts: EntryFacts): Promise<AuditEntry> {
  if (facts.digest_key !== 'salt') return facts;
  return { ...facts, ...(await entryContents.read(store, tenant, facts.id))?.value };
}
