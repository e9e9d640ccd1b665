import { costOf } from '../../client/review/usage-cost.ts';
import { isCostPartial } from '../../src/protocol/usage.ts';
import type { Dimension, UsageRow } from '../../src/protocol/usage-report.ts';

export interface Measure {
  label: string;
  amountOf(row: UsageRow): number;
  textOf(row: UsageRow): string;
  /** Whether the true amount may be higher. */
  isPartial(row: UsageRow): boolean;
  /** For a mark on the axis. */
  format: Intl.NumberFormat;
}

const AXIS = { notation: 'compact', maximumSignificantDigits: 3 } as const;

const counted = (label: string, figure: 'requests' | 'input_tokens' | 'output_tokens'): Measure => ({
  label,
  amountOf: (row) => row[figure],
  textOf: (row) => row[figure].toLocaleString(),
  isPartial: (row) => figure !== 'requests' && row.unreported_attempts > 0,
  format: new Intl.NumberFormat('en-US', AXIS),
});

export const COST: Measure = {
  label: 'Cost',
  amountOf: ({ cost }) => cost ?? 0,
  textOf: (row) => costOf(row, '$'),
  isPartial: isCostPartial,
  format: new Intl.NumberFormat('en-US', { ...AXIS, style: 'currency', currency: 'USD' }),
};

/** These and the groups go by their names in the address, where the first has none. */
export const MEASURES = new Map([
  ['', COST],
  ['requests', counted('Requests', 'requests')],
  ['input_tokens', counted('Input tokens', 'input_tokens')],
  ['output_tokens', counted('Output tokens', 'output_tokens')],
]);

export const GROUPS = { '': 'Key', model: 'Model', provider: 'Provider', user: 'User' };

export const nameIn = (row: UsageRow, group: Dimension): string => row[group] ?? '(none)';
