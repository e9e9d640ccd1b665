import { costOf, gapsIn } from '../../../client/review/usage-cost.ts';
import { escapeHidden } from '../../../src/protocol/hidden-characters.ts';
import type { UsagePage, UsageRow } from '../../../src/protocol/usage-report.ts';
import { columns } from '../columns.ts';

const HEADINGS = ['REQUESTS', 'FAILED ATTEMPTS', 'INPUT TOKENS', 'OUTPUT TOKENS', 'USD'];

const count = (value: number) => value.toLocaleString('en-US');

const figuresOf = (row: UsageRow) => [
  ...[row.requests, row.failed_attempts, row.input_tokens, row.output_tokens].map(count),
  costOf(row),
];

/** The lines that show a page of usage. `total` is that of the whole period. */
export function usageTable(page: UsagePage, groups: string[], total: UsageRow | undefined): string[] {
  const period = `from ${page.since} to ${page.until} (UTC)`;
  if (!total) return [`No usage ${period}.`];
  const namesOf = (row: UsageRow) => groups.map((name) => escapeHidden(Reflect.get(row, name) ?? '(none)'));
  const rows = [
    [...groups.map((name) => name.toUpperCase()), ...HEADINGS],
    ...(groups.length > 0 ? page.data : []).map((row) => [...namesOf(row), ...figuresOf(row)]),
    [...groups.map((_name, index) => (index === 0 ? 'TOTAL' : '')), ...figuresOf(total)],
  ];
  const notes = [
    page.has_more &&
      `These are the first ${count(page.data.length)} rows, and the total of all. --format csv gives every row.`,
    ...gapsIn(total),
  ].filter((note) => note !== false);
  return [`Usage ${period}:`, ...columns(rows, groups.length), ...notes];
}
