import type { UsageRow } from '../../src/protocol/usage-report.ts';
import { More, useFirst } from '../parts/more.tsx';
import { type Column, Table } from '../parts/table.tsx';
import { MEASURES } from './measures.ts';

const FIGURES: Column<UsageRow>[] = [
  ...[...MEASURES.values()].map(
    ({ label, textOf }): Column<UsageRow> => ({ label, class: 'figure', cell: textOf }),
  ),
  { label: 'Failed attempts', class: 'figure', cell: (row) => row.failed_attempts.toLocaleString() },
];

export function UsageTable({ heading, rows }: { heading: Column<UsageRow>; rows: UsageRow[] }) {
  const { first, showMore } = useFirst(rows);
  return (
    <div>
      <Table
        label={`Usage by ${heading.label.toLowerCase()}`}
        columns={[heading, ...FIGURES]}
        rows={first}
        idOf={({ id }) => id}
      />
      <More onClick={showMore} />
    </div>
  );
}
