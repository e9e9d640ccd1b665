import { dateOf, dayOf, FIGURES, MOST_ROWS_IN_A_PAGE } from '../../protocol/usage-report.ts';
import type { Needs } from '../../run/services.ts';
import { groupNamesOf, reportUsage, type UsageQuery } from './report.ts';

/** Every row of a query as CSV, a page at a time. What is wrong with the query is thrown before any of it. */
export async function exportUsage(
  services: Needs<'clock' | 'store' | 'usage'>,
  tenant: string,
  query: UsageQuery,
): Promise<AsyncIterable<string>> {
  const { csvHeader, csvLines } = await import('../../protocol/csv.ts');
  const columns = [...groupNamesOf(query), ...FIGURES];
  // Midnight must not move the period between two pages.
  const now = services.clock.now();
  const clock = { ...services.clock, now: () => now };
  const pageAfter = (after?: string) =>
    reportUsage({ ...services, clock }, tenant, query, { after, limit: MOST_ROWS_IN_A_PAGE });
  let { rows } = await pageAfter();

  async function* texts() {
    yield csvHeader(columns);
    for (;;) {
      const dated = rows.map((row) => ({ ...row, day: row.day && new Date(row.day) }));
      yield csvLines(dated, columns, (date) => dateOf(dayOf(date.getTime())));
      if (rows.length < MOST_ROWS_IN_A_PAGE) return;
      ({ rows } = await pageAfter(rows.at(-1)?.id));
    }
  }
  return texts();
}
