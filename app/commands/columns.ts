import { escapeControls } from '../../src/config/problems.ts';

/**
 * Indented, aligned lines that are safe for a terminal, whatever a provider or a user wrote in them.
 * The columns from `firstNumber` on are aligned to the right.
 */
export function columns(rows: string[][], firstNumber = Infinity): string[] {
  const cells = rows.map((row) => row.map(escapeControls));
  const widths: number[] = [];
  for (const row of cells)
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, cell.length);
  const pad = (cell: string, column: number) =>
    cell[column < firstNumber ? 'padEnd' : 'padStart'](widths[column] ?? 0);
  return cells.map((row) => `  ${row.map(pad).join('  ')}`.trimEnd());
}
