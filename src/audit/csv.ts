import type { ExportedEntry } from '../protocol/audit.ts';
import { csvHeader, csvLines } from '../protocol/csv.ts';

const COLUMNS = [
  ...['seq', 'id', 'at', 'type', 'actor', 'person', 'via', 'response_id', 'suspension_id', 'call_id'],
  ...['toolset', 'name', 'rule', 'outcome', 'arguments', 'output', 'reason'],
  ...['arguments_digest', 'output_digest', 'reason_digest', 'erased_by', 'settings'],
];

export const CSV_HEADER = csvHeader(COLUMNS);

export function toCsv(entries: readonly ExportedEntry[]): string {
  const rows = entries.map((entry) => ({
    ...entry,
    at: new Date(entry.at * 1000),
    erased_by: entry.erased?.by,
  }));
  return csvLines(rows, COLUMNS, (date) => date.toISOString().replace('.000', ''));
}
