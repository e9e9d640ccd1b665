import { pause } from '../protocol/clock.ts';
import { hasCode } from '../protocol/errors.ts';
import type { Services } from '../run/services.ts';
import type { Store, Write } from '../store/store.ts';
import { responseKey } from './response.ts';
import type { CallResult } from './run-state.ts';

/*
 * An instance that has lost a run may write nothing of it, yet it alone knows what its tools gave.
 * It hands those results in beside the run, where no lease is needed.
 */

export const LATE_RESULT_JOB = 'late_result';
const RETRY_MS = 250;
/** Long enough for the run, or its question, to take a result over. */
const KEEP_MS = 10 * 60_000;

export const lateResultsKey = (id: string) => ({ kind: 'late_results', id });

export async function readLateResults(store: Store, tenant: string, id: string) {
  const entries = await store.readLog(tenant, lateResultsKey(id), 0);
  return new Map<string, CallResult>(entries.map((entry) => JSON.parse(entry)));
}

/** Tries for as long as this instance lives. */
export async function handInLateResult(
  { store, jobs, clock, log, runs }: Services,
  { tenant, id }: { tenant: string; id: string },
  callId: string,
  result: CallResult,
): Promise<void> {
  const about = { response_id: id, call_id: callId, status: result.status };
  const entries = [JSON.stringify([callId, result])];
  for (;;) {
    try {
      // Nothing may outlast a response that has been deleted meanwhile.
      if (!(await store.read(tenant, responseKey(id)))) return;
      const write: Write = { op: 'append', ...lateResultsKey(id), entries, expiresAt: clock.now() + KEEP_MS };
      await store.commit(tenant, [write], { durable: true });
      await jobs.schedule({ kind: LATE_RESULT_JOB, tenant, id }, clock.now());
      return log.info(about, "A tool's result was handed in after its run had moved on");
    } catch (err) {
      if (!hasCode(err, 'store_unavailable') || runs.draining)
        return log.error({ err, ...about }, "A tool's result could not be stored, so a person will be asked");
    }
    await pause(clock, RETRY_MS);
  }
}
