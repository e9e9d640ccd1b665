import type { ComponentChildren } from 'preact';

export interface Column<Row> {
  label: string;
  cell(row: Row): ComponentChildren;
  class?: 'figure' | 'tools';
}

interface Props<Row> {
  label: string;
  /** The first names the row. */
  columns: Column<Row>[];
  rows: Row[];
  idOf(row: Row): string;
}

/** On a narrow screen each row is a card, whose cells carry their labels. */
export function Table<Row>({ label, columns, rows, idOf }: Props<Row>) {
  if (rows.length === 0) return null;
  return (
    <table class="table" aria-label={label}>
      <thead>
        <tr>
          {columns.map((column) => (
            <th key={column.label} scope="col" class={column.class}>
              {column.label}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => (
          <tr key={idOf(row)}>
            {columns.map((column, index) =>
              index === 0 ? (
                <th key={column.label} scope="row">
                  {column.cell(row)}
                </th>
              ) : (
                <td key={column.label} class={column.class} data-label={column.label}>
                  {column.cell(row)}
                </td>
              ),
            )}
          </tr>
        ))}
      </tbody>
    </table>
  );
}
