import { setImmediate as nextTurn } from 'node:timers/promises';
import { isCostPartial } from '../../protocol/usage.ts';
import { DIMENSIONS, type Dimension, dateOf, dayOf, type UsageRow } from '../../protocol/usage-report.ts';
import { invalid } from '../../protocol/validate.ts';
import { usageByUser, usageDayId, usageTotals } from '../../records/usage.ts';
import type { Needs } from '../../run/services.ts';
import { namedFigures } from '../../usage/figures.ts';
import { GroupedPage } from '../../usage/grouped-page.ts';

const USUAL_DAYS = 30;
const MOST_DAYS = 400;
/** Leaves out the noise of adding fractions. */
const COST_DIGITS = 12;

export interface UsageQuery {
  /** Unix seconds. */
  since?: number;
  until?: number;
  bucket?: 'day';
  group_by?: Dimension[];
}

export const groupNamesOf = ({ bucket, group_by = [] }: UsageQuery): string[] =>
  bucket ? [bucket, ...group_by] : group_by;

/** The rows of a tenant's usage in the order of their groups, and the days that they cover. */
export async function reportUsage(
  { clock, store, usage }: Needs<'clock' | 'store' | 'usage'>,
  tenant: string,
  query: UsageQuery,
  paging: { after?: string; limit: number },
): Promise<{ rows: UsageRow[]; since: string; until: string }> {
  const { bucket, group_by = [] } = query;
  const { first, last } = periodOf(query, clock.now());
  const names = groupNamesOf(query);
  const after = paging.after === undefined ? undefined : groupOf(paging.after, names);
  const columns = group_by.map((name) => DIMENSIONS.indexOf(name));
  const records = group_by.includes('user') ? usageByUser : usageTotals;
  const page = new GroupedPage(paging.limit, after);
  await usage.write(tenant);

  for (let day = first; day <= last && !(bucket && page.isFull); day++) {
    const date = bucket ? [dateOf(day)] : [];
    if (bucket && after && dateOf(day) < JSON.parse(after)[0]) continue;
    const record = await records.read(store, tenant, usageDayId(day));
    for (const tally of record?.value.tallies ?? [])
      page.add(JSON.stringify([...date, ...columns.map((column) => tally[column])]), tally[4]);
    // SQLite answers at once, and a year of it would keep every request waiting.
    if (record) await nextTurn();
  }
  const rows = page.groups.map(([group, figures]) => toRow(names, group, figures));
  return { rows, since: dateOf(first), until: dateOf(last) };
}

function periodOf({ since, until }: UsageQuery, now: number) {
  const last = dayOf(until === undefined ? now : until * 1000);
  const first = since === undefined ? Math.max(last - USUAL_DAYS + 1, 0) : dayOf(since * 1000);
  if (first > last) throw invalid(['since'], `it is later than ${until === undefined ? 'today' : '`until`'}`);
  if (last - first >= MOST_DAYS)
    throw invalid(
      ['since'],
      `a query covers at most ${MOST_DAYS} days, and this one has ${last - first + 1}`,
    );
  return { first, last };
}

/** A row's id holds its groups, so that the next page needs nothing else. */
const idOf = (names: string[], group: string) =>
  `usage_${Buffer.from(`${names}${group}`).toString('base64url')}`;

function groupOf(id: string, names: string[]): string {
  const group = Buffer.from(id.slice('usage_'.length), 'base64url').toString().slice(`${names}`.length);
  if (idOf(names, group) === id && lengthOfList(group) === names.length) return group;
  throw invalid(['after'], 'expected the id of a row of a query with the same `bucket` and `group_by`');
}

function lengthOfList(json: string): number | undefined {
  try {
    const value: unknown = JSON.parse(json);
    return Array.isArray(value) ? value.length : undefined;
  } catch {
    return undefined;
  }
}

function toRow(names: string[], group: string, sums: number[]): UsageRow {
  const values: unknown[] = JSON.parse(group);
  const figures = namedFigures(sums);
  return {
    id: idOf(names, group),
    object: 'usage',
    ...Object.fromEntries(names.map((name, index) => [name, values[index]])),
    ...figures,
    cost: figures.cost === 0 && isCostPartial(figures) ? null : Number(figures.cost.toPrecision(COST_DIGITS)),
  };
}
