import type { UsageSettings } from '../config/sections/usage.ts';
import type { Clock } from '../protocol/clock.ts';
import { DAY_MS } from '../protocol/usage-report.ts';
import {
  type Tally,
  usageByUser,
  usageDayId,
  usageReceiptId,
  usageReceipts,
  usageTotals,
} from '../records/usage.ts';
import type { Store } from '../store/store.ts';
import { requireStore, storeUnavailable } from '../store/unavailable.ts';
import { DayTable } from './day-table.ts';

/** Longer than an instance would be left running without its store. */
const RECEIPT_MS = 7 * DAY_MS;
const MOST_RACES = 20;

/** Once it has been sent it never changes, so that its receipt stands for all of it. */
export interface Batch {
  tenant: string;
  day: number;
  /** The process that made it, and its number there. */
  writer: string;
  number: number;
  tallies: Tally[];
}

export interface Bookkeeping {
  store: Store;
  clock: Clock;
  settings(): UsageSettings;
}

/** Adds a batch to its day, once however often it is called. */
export async function storeBatch({ store, clock, settings }: Bookkeeping, batch: Batch): Promise<void> {
  const { tenant, day, writer, number, tallies } = batch;
  const [id, receiptId] = [usageDayId(day), usageReceiptId(day, writer)];
  requireStore(store);
  for (let race = 0; race < MOST_RACES; race++) {
    // In this order: an earlier try that lands late shows in the receipt, or else changes the revision.
    const stored = await usageByUser.read(store, tenant, id);
    const receipt = await usageReceipts.read(store, tenant, receiptId);
    if (receipt && receipt.value.batch >= number) return;

    const { retention, max_users } = settings();
    const table = new DayTable(stored?.value.tallies);
    for (const tally of tallies) table.add(tally, max_users);
    const expiresAt = (day + 1) * DAY_MS + retention;
    const writes = [
      usageByUser.put(
        tenant,
        id,
        { tallies: table.tallies },
        { expiresAt, ifRevision: stored?.revision ?? 0 },
      ),
      usageTotals.put(tenant, id, { tallies: table.totals }, { expiresAt }),
      usageReceipts.put(tenant, receiptId, { batch: number }, { expiresAt: clock.now() + RECEIPT_MS }),
    ];
    if (await store.commit(tenant, writes)) return;
  }
  throw storeUnavailable('other instances keep writing the same usage');
}
