import type { Store, Write } from '../store/store.ts';
import { recordKind } from './format.ts';

/* Why a run has no instance. Each one that has to leave it says so again, so a stale note soon lapses. */

const KEEP_MS = 60_000;
const HEADING = 'This run waits for an instance that can take it.';

export const waitingNotes = recordKind<{ cause: string }>('waiting');

export function putWaiting(tenant: string, id: string, cause: string, now: number): Write {
  return waitingNotes.put(tenant, id, { cause }, { expiresAt: now + KEEP_MS });
}

/** The warning that a run shows while it waits. */
export async function readWaiting(store: Store, tenant: string, id: string): Promise<string | undefined> {
  const found = await waitingNotes.read(store, tenant, id);
  return found && `${HEADING} ${found.value.cause}`;
}

export const saysItWaits = (warning: string): boolean => warning.startsWith(HEADING);
