import { isCostPartial } from '../../src/protocol/usage.ts';
import type { UsageRow } from '../../src/protocol/usage-report.ts';

const SMALLEST_COST = 0.0001;

export function costOf(row: UsageRow, sign = ''): string {
  if (row.cost === null) return 'unknown';
  const isTiny = row.cost > 0 && row.cost < SMALLEST_COST;
  const digits = isTiny ? { maximumSignificantDigits: 1 } : { minimumFractionDigits: 4 };
  return `${isCostPartial(row) ? '≥ ' : ''}${sign}${row.cost.toLocaleString('en-US', digits)}`;
}

/** What a row's figures leave out, as sentences. */
export function gapsIn({ unpriced_attempts: unpriced, unreported_attempts: unreported }: UsageRow): string[] {
  return [
    unpriced > 0 && `Not in the cost: attempts whose price is unknown (${unpriced.toLocaleString('en-US')}).`,
    unreported > 0 &&
      `Not in the tokens or the cost: attempts that told no usage (${unreported.toLocaleString('en-US')}).`,
  ].filter((gap) => gap !== false);
}
