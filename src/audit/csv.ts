import { stringify } from 'csv-stringify/sync';
import type { ExportedEntry } from '../protocol/audit.ts';
import { escapeHidden } from '../protocol/hidden-characters.ts';

const COLUMNS = [
  ...['seq', 'id', 'at', 'type', 'actor', 'person', 'via', 'response_id', 'suspension_id', 'call_id'],
  ...['toolset', 'name', 'rule', 'outcome', 'arguments', 'output', 'reason'],
  ...['arguments_digest', 'output_digest', 'reason_digest', 'erased_by', 'settings'],
];

/** With the mark by which Excel knows UTF-8. */
export const CSV_HEADER = `\ufeff${COLUMNS.join(',')}\r\n`;

/** Where lists are separated by `;` or a tab, a spreadsheet may begin a cell there, inside quotes or not. */
const INNER_FORMULA = /(?<=[;\t\n] *)(?=[=+@-])/g;
/** What a spreadsheet would make a number or a date of, or a formula once it has trimmed it. */
const CONVERTIBLE = /^\s|^[\d\s.,:/%$€£()e-]+$|^(true|false)$/i;

function asText(value: string): string {
  const text = escapeHidden(value).replace(INNER_FORMULA, "'");
  return CONVERTIBLE.test(text) ? `'${text}` : text;
}

export function toCsv(entries: readonly ExportedEntry[]): string {
  const rows = entries.map((entry) => ({
    ...entry,
    at: new Date(entry.at * 1000),
    erased_by: entry.erased?.by,
  }));
  return stringify(rows, {
    columns: COLUMNS,
    record_delimiter: 'windows',
    quoted_string: true,
    escape_formulas: true,
    cast: { string: asText, date: (date) => date.toISOString().replace('.000', '') },
  });
}
