import { childId } from '../protocol/ids.ts';
import type { Ended } from '../protocol/suspension.ts';
import type { Store } from '../store/store.ts';
import { recordKind, type Versioned } from './format.ts';

/** A lease that an instance has. It is stored under the name that format 1 gave it. */
export const OWNED = 'held';

export interface LeaseRecord {
  holder: string;
  /** A vacant lease waits for any instance to take it. */
  status: typeof OWNED | 'vacant' | 'ended';
  until: number;
  /** Whether the run keeps an event log. */
  logged: boolean;
  /** How many holders have gone silent. */
  crashes: number;
}

export type StoredLease = Versioned<LeaseRecord>;
export const leases = recordKind<LeaseRecord>('lease');

/** Each says that a run has been taken from one holder. */
export const oustings = recordKind<object>('ousted');
export const oustingId = (id: string, holder: string) => childId('ousted', id, holder.slice(-12));

export const cancels = recordKind<Partial<Ended>>('cancel');

/** Who asked for the run to be cancelled, if anyone has. */
export async function readCancel(store: Store, tenant: string, id: string): Promise<Ended | undefined> {
  const found = await cancels.read(store, tenant, id);
  return found && { reason: 'cancelled', by: null, ...found.value };
}
