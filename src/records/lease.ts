import { childId } from '../protocol/ids.ts';
import type { Ended } from '../protocol/suspension.ts';
import type { Store } from '../store/store.ts';
import { readRecord } from './format.ts';

/** Says that a run has been taken from this holder. */
export const oustedKey = (id: string, holder: string) => ({
  kind: 'ousted',
  id: childId('ousted', id, holder.slice(-12)),
});
export const cancelKey = (id: string) => ({ kind: 'cancel', id });
export const leaseKey = (id: string) => ({ kind: 'lease', id });

export interface LeaseRecord {
  holder: string;
  /** A vacant lease waits for any instance to take it. */
  status: 'held' | 'vacant' | 'ended';
  until: number;
  /** Whether the run keeps an event log. */
  logged: boolean;
  /** How many holders have gone silent. */
  crashes: number;
}

export const readLease = (store: Store, tenant: string, id: string) =>
  readRecord<LeaseRecord>(store, tenant, leaseKey(id));

/** Who asked for the run to be cancelled, if anyone has. */
export async function readCancel(store: Store, tenant: string, id: string): Promise<Ended | undefined> {
  const found = await readRecord<Partial<Ended>>(store, tenant, cancelKey(id));
  return found && { reason: 'cancelled', by: null, ...found.value };
}
