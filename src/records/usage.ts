import { childId, idsFrom, PARTITIONS } from '../protocol/ids.ts';
import { DAY_MS } from '../protocol/usage-report.ts';
import { recordKind } from './format.ts';

/** `figures` are in the order of `FIGURES`. */
export type Tally = [key: string, provider: string, model: string, user: string | null, figures: number[]];

/** All that a tenant used on one day. Every instance adds to the same record, so restarts add none. */
export const usageByUser = recordKind<{ tallies: Tally[] }>('usage-by-user');
/** The same with the users added together, which is far less to read. */
export const usageTotals = recordKind<{ tallies: Tally[] }>('usage');
/** The last batch that one process added to one day. It settles a commit whose answer was lost. */
export const usageReceipts = recordKind<{ batch: number }>('usage-receipt');

/** It has the form of a minted id, so that receipts can share its partition. */
export const usageDayId = (day: number): string =>
  idsFrom('day', day * DAY_MS) + `${PARTITIONS[day % PARTITIONS.length]}`.padEnd(19, '0');

export const usageReceiptId = (day: number, writer: string): string =>
  childId('receipt', usageDayId(day), writer);
