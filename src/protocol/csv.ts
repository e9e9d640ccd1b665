import { stringify } from 'csv-stringify/sync';
import { escapeHidden } from './hidden-characters.ts';

/** Where lists are separated by `;` or a tab, a spreadsheet may begin a cell there, inside quotes or not. */
const INNER_FORMULA = /(?<=[;\t\n] *)(?=[=+@-])/g;
/** What a spreadsheet would make a number or a date of, or a formula once it has trimmed it. */
const CONVERTIBLE = /^\s|^[\d\s.,:/%$€£()e-]+$|^(true|false)$/i;

function asText(value: string): string {
  const text = escapeHidden(value).replace(INNER_FORMULA, "'");
  return CONVERTIBLE.test(text) ? `'${text}` : text;
}

/** With the mark by which Excel knows UTF-8. */
export const csvHeader = (columns: readonly string[]): string => `\ufeff${columns.join(',')}\r\n`;

/** Lines in which every string stays text in a spreadsheet. */
export const csvLines = (rows: object[], columns: string[], writeDate: (date: Date) => string): string =>
  stringify(rows, {
    columns,
    record_delimiter: 'windows',
    quoted_string: true,
    escape_formulas: true,
    cast: { string: asText, date: writeDate },
  });
