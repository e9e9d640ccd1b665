import type { Store, Write } from '../store/store.ts';
import type { CallResult } from './run-state.ts';

/*
 * An instance that has lost a run may write nothing of it, yet it alone knows what its tools gave.
 * It hands those results in beside the run, where no lease is needed.
 */

/** Long enough for the run, or its question, to take a result over. */
const KEEP_MS = 10 * 60_000;

export const lateResultsKey = (id: string) => ({ kind: 'late_results', id });

export async function readLateResults(store: Store, tenant: string, id: string) {
  const entries = await store.readLog(tenant, lateResultsKey(id), 0);
  return new Map<string, CallResult>(entries.map((entry) => JSON.parse(entry)));
}

export function appendLateResult(id: string, callId: string, result: CallResult, now: number): Write {
  return {
    op: 'append',
    ...lateResultsKey(id),
    entries: [JSON.stringify([callId, result])],
    expiresAt: now + KEEP_MS,
  };
}
