import type { ReviewApi } from '../../client/review/api.ts';
import type { Dimension, UsagePage, UsageRow } from '../../src/protocol/usage-report.ts';

const MOST_ROWS = 5000;

export interface Report {
  since: string;
  until: string;
  /** Absent if nothing was used. */
  total: UsageRow | undefined;
  days: UsageRow[];
  groups: UsagePage;
  /** Each day's groups. Absent if they are too many to load. */
  parts: UsageRow[] | undefined;
}

export async function loadReport(
  api: ReviewApi,
  { group, ...period }: { group: Dimension; since?: string; until?: string },
  signal: AbortSignal,
): Promise<Report> {
  const { since, until, data } = await api.get<UsagePage>('/usage', period, signal);
  const ask = (query: object) =>
    api.get<UsagePage>('/usage', { since, until, limit: MOST_ROWS, ...query }, signal);
  const [days, groups, parts] = await Promise.all([
    ask({ bucket: 'day' }),
    ask({ group_by: group }),
    ask({ bucket: 'day', group_by: group }),
  ]);
  return {
    since,
    until,
    total: data[0],
    days: days.data,
    groups,
    parts: parts.has_more ? undefined : parts.data,
  };
}
