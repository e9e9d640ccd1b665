import { setImmediate } from 'node:timers/promises';
import type { Caller } from '../../access/keyring.ts';
import { isDecidableBy } from '../../approvals/may.ts';
import { toSeconds } from '../../protocol/clock.ts';
import { idsFrom } from '../../protocol/ids.ts';
import type { SuspensionSort } from '../../protocol/review.ts';
import { invalid } from '../../protocol/validate.ts';
import {
  completeSuspensionLabels,
  readSuspension,
  type SuspensionRecord,
  suspensionsBy,
} from '../../records/suspension.ts';
import {
  ALL,
  escalationsTo,
  queues,
  rankOf,
  type SuspensionFilter,
  sortedQueue,
  toLabels,
} from '../../records/suspension-labels.ts';
import type { Needs } from '../../run/services.ts';
import type { Rank, RankedQuery, Store } from '../../store/store.ts';

/** How many to read at a time, once a page has turned out to hold some that do not fit. */
const BATCH = 200;
/** For each group. Any beyond these are listed once their alarms have rung. */
const MOST_UNANNOUNCED = 1000;

export interface Search extends SuspensionFilter {
  sort: SuspensionSort;
  /** Of the sort `created`. */
  order: 'asc' | 'desc';
  decidable?: boolean;
  /** Unix seconds, with both ends included. */
  since?: number;
  until?: number;
  after?: string;
  limit: number;
}

type Ordering = Pick<Search, 'sort' | 'order'>;
type Narrowing = Pick<RankedQuery, 'labels' | 'between'>;
type ReadPage = (after: Rank | undefined, limit: number) => Promise<SuspensionRecord[]>;

/** Merges the first records of each queue that can hold a match, so the cost does not grow with the others. */
export async function findSuspensions(
  { store, clock }: Needs<'clock' | 'store'>,
  caller: Caller,
  { sort, order, decidable, since, until, after, limit, status, ...filter }: Search,
): Promise<SuspensionRecord[]> {
  const { tenant } = caller;
  const now = clock.now();
  const ordering = { sort, order };
  if (
    sort !== 'created' ||
    decidable ||
    (filter.requested_by ?? filter.decided_by ?? filter.reviewer) !== undefined
  )
    await completeSuspensionLabels(store, tenant);

  const start = after === undefined ? undefined : await startOf(store, tenant, after, ordering);
  const between = [
    idsFrom('susp', (since ?? 0) * 1000),
    until === undefined ? '~' : idsFrom('susp', (until + 1) * 1000),
  ] as const;
  const narrowing = {
    between,
    labels: toLabels({ ...filter, status: status === 'pending' ? null : status }),
  };
  const fits = (record: SuspensionRecord) => !decidable || isDecidableBy(record, caller, now);

  // First, since announcing an escalation moves its suspension from here to the group's queue.
  const escalated = decidable ? await newlyEscalated(store, caller, narrowing, now) : [];
  const fromQueues = (decidable ? queuesOf(caller) : [status === 'pending' ? queues.pending : ALL]).map(
    (queue) =>
      firstThatFit(pagesOf(store, tenant, queue, ordering, narrowing), { ordering, start, limit, fits }),
  );
  const found = [
    ...escalated.filter(
      (record) => fits(record) && (!start || compare(start, placeOf(record, sort), ordering) < 0),
    ),
    ...(await Promise.all(fromQueues)).flat(),
  ];
  return [...new Map(found.map((record) => [record.suspension.id, record])).values()]
    .sort((a, b) => compare(placeOf(a, sort), placeOf(b, sort), ordering))
    .slice(0, limit);
}

function queuesOf({ name, roles, groups = [] }: Caller): string[] {
  const asReviewer = roles.includes('reviewer') ? [queues.ofAnyReviewer, ...groups.map(queues.ofGroup)] : [];
  return [queues.ofKey(name), ...asReviewer];
}

const placeOf = (record: SuspensionRecord, sort: SuspensionSort): Rank => ({
  id: record.suspension.id,
  rank: sort === 'created' ? 0 : rankOf(record, sort),
});

function compare(a: Rank, b: Rank, { sort, order }: Ordering): number {
  const byId = Number(a.id > b.id) - Number(a.id < b.id);
  return a.rank - b.rank || (sort === 'created' && order === 'desc' ? -byId : byId);
}

async function startOf(store: Store, tenant: string, id: string, { sort }: Ordering): Promise<Rank> {
  if (sort === 'created') return { id, rank: 0 };
  const stored = await readSuspension(store, tenant, id);
  if (stored) return placeOf(stored.value, sort);
  throw invalid(['after'], `there is no suspension ${JSON.stringify(id)} to go on from`);
}

function pagesOf(
  store: Store,
  tenant: string,
  queue: string,
  { sort, order }: Ordering,
  narrowing: Narrowing,
): ReadPage {
  if (sort !== 'created')
    return (after, limit) =>
      suspensionsBy.rank(store, tenant, { ...narrowing, name: sortedQueue(queue, sort), after, limit });

  const [earliest, latest] = narrowing.between;
  const labels =
    queue === ALL && narrowing.labels.length > 0 ? narrowing.labels : [queue, ...narrowing.labels];
  return async (start, limit) => {
    const bounds = [order === 'asc' ? earliest : latest, start?.id ?? []].flat().sort();
    const after = bounds.at(order === 'asc' ? -1 : 0);
    const page = await suspensionsBy.id(store, tenant, { labels, order, after, limit });
    return page.filter(({ suspension: { id } }) => id > earliest && id < latest);
  };
}

interface Wanted {
  ordering: Ordering;
  start: Rank | undefined;
  limit: number;
  fits(record: SuspensionRecord): boolean;
}

async function firstThatFit(readPage: ReadPage, { ordering, start, limit, fits }: Wanted) {
  const found: SuspensionRecord[] = [];
  for (let after = start, size = limit; ; size = BATCH) {
    const page = await readPage(after, size);
    found.push(...page.filter(fits));
    const last = page.at(-1);
    if (!last || page.length < size || found.length >= limit) return found;
    after = placeOf(last, ordering.sort);
    // SQLite's reads never wait, so a long search would keep every other request out.
    await setImmediate();
  }
}

/** Those whose time to reach the caller's groups has come, though their alarm has yet to ring. */
async function newlyEscalated(
  store: Store,
  { tenant, groups = [] }: Caller,
  narrowing: Narrowing,
  now: number,
) {
  const query = { ...narrowing, upTo: toSeconds(now), limit: MOST_UNANNOUNCED };
  const lists = groups.map((group) =>
    suspensionsBy.rank(store, tenant, { ...query, name: escalationsTo(group) }),
  );
  return (await Promise.all(lists)).flat();
}
