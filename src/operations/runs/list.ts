import { idsFrom } from '../../protocol/ids.ts';
import type { ResponseSummary } from '../../protocol/runs.ts';
import { labelsFor, responseSummaries, type SummaryRecord } from '../../records/response-summary.ts';
import { readSuspension } from '../../records/suspension.ts';
import type { Needs } from '../../run/services.ts';
import type { ListQuery } from '../../store/store.ts';
import { toSummary } from './summary.ts';

/** The most summaries that one page looks at, however few of them match. */
const MOST_EXAMINED = 1000;
const BATCH = 250;

type Filter = Partial<Pick<SummaryRecord, 'status' | 'key' | 'model' | 'session_id'>>;

/** Times are Unix seconds, and both ends are included. */
type Search = Filter & Pick<ListQuery, 'order' | 'after' | 'limit'> & { since?: number; until?: number };

interface Found {
  data: ResponseSummary[];
  /** Where to go on, unless all that could match has been looked at. */
  next?: string;
}

export async function listRuns(
  { store }: Needs<'store'>,
  tenant: string,
  { since, until, order, after, limit, ...filter }: Search,
): Promise<Found> {
  const earliest = idsFrom('resp', (since ?? 0) * 1000);
  const latest = until === undefined ? '~' : idsFrom('resp', (until + 1) * 1000);
  const bounds = [order === 'asc' ? earliest : latest, after ?? []].flat().sort();
  // Only the narrowest label, as a store may look at any number of records to find those that have two.
  const labels = labelsFor(filter).slice(-1);

  async function show({ id, value }: { id: string; value: SummaryRecord }) {
    const stored = value.suspension_id ? await readSuspension(store, tenant, value.suspension_id) : undefined;
    return toSummary(id, value, stored?.value.suspension);
  }

  const data: ResponseSummary[] = [];
  let next = bounds.at(order === 'asc' ? -1 : 0);
  for (let examined = 0; examined < MOST_EXAMINED; ) {
    const size = Math.min(examined === 0 ? limit + 1 : BATCH, MOST_EXAMINED - examined);
    const batch = await responseSummaries.list(store, tenant, { labels, order, after: next, limit: size });
    const within = batch.filter(({ id }) => id > earliest && id < latest);
    const shown = await Promise.all(within.filter(({ value }) => mayMatch(value, filter)).map(show));
    data.push(...shown.filter(({ status }) => status === (filter.status ?? status)));
    if (data.length > limit) return { data: data.slice(0, limit), next: data[limit - 1]?.id };
    if (within.length < size) return { data };
    examined += size;
    next = batch.at(-1)?.id;
  }
  return { data, next };
}

/** The status of a suspended response is known only once its suspension has been read. */
function mayMatch(summary: SummaryRecord, { status, key, model, session_id }: Filter): boolean {
  const mayBeCancelled = status === 'cancelled' && summary.suspension_id !== undefined;
  return (
    (status === undefined || summary.status === status || mayBeCancelled) &&
    (key === undefined || summary.key === key) &&
    (model === undefined || summary.model === model || summary.requested_model === model) &&
    (session_id === undefined || summary.session_id === session_id)
  );
}
