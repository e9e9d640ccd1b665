import { RECOVERY_PROMPT } from '../../approvals/question.ts';
import { pause } from '../../protocol/clock.ts';
import { hasCode } from '../../protocol/errors.ts';
import { LATE_RESULT_JOB } from '../../records/jobs.ts';
import { appendLateResult, readLateResults } from '../../records/late-results.ts';
import { responseKey } from '../../records/response.ts';
import type { Call, CallResult, Question } from '../../records/run-state.ts';
import { DEFAULT_POLICY } from '../../tools/policy.ts';
import type { Run } from '../run.ts';
import type { Needs } from '../services.ts';

const RETRY_MS = 250;

/** A question that needs no tool, on the terms that the call had when it last started, if it has. */
export function plainQuestion(kind: 'approval' | 'recovery', { ifCutOff }: Call): Question {
  const { decidedBy: decided_by, expiresInMs, onExpiry } = DEFAULT_POLICY;
  const plain = { risk: null, category: null, editable: false, decided_by, form: null, output_schema: null };
  const prompt = kind === 'recovery' ? RECOVERY_PROMPT : null;
  return {
    shown: { ...plain, ...ifCutOff?.shown, kind, prompt },
    terms: ifCutOff?.terms ?? { remember: false, expiresInMs, onExpiry },
  };
}

export const isCutOff = (call: Call): boolean => call.started === true && !call.question;

/** Needs no tool, so a person is asked even while that is out of reach. */
export function askAboutCutOff(call: Call): undefined {
  call.question = plainQuestion('recovery', call);
}

/** The result of a cut-off call, if the instance that ran it has lived to hand that in. */
export async function lateResultOf(
  { services, tenant, id, state }: Run,
  call: Call,
): Promise<CallResult | undefined> {
  if (call.lateResult) return call.lateResult;
  for (const responseId of [id, state.lineage.continues]) {
    const result = responseId && (await readLateResults(services.store, tenant, responseId)).get(call.id);
    if (result) return result;
  }
  return undefined;
}

/** Tries for as long as this instance lives. */
export async function handInLateResult(
  { store, jobs, clock, log, runs }: Needs<'clock' | 'jobs' | 'log' | 'runs' | 'store'>,
  { tenant, id }: { tenant: string; id: string },
  callId: string,
  result: CallResult,
): Promise<void> {
  const about = { response_id: id, call_id: callId, status: result.status };
  for (;;) {
    try {
      // Nothing may outlast a response that has been deleted meanwhile.
      if (!(await store.read(tenant, responseKey(id)))) return;
      await store.commit(tenant, [appendLateResult(id, callId, result, clock.now())], { durable: true });
      await jobs.schedule({ kind: LATE_RESULT_JOB, tenant, id }, clock.now());
      return log.info(about, "A tool's result was handed in after its run had moved on");
    } catch (err) {
      if (!hasCode(err, 'store_unavailable') || runs.draining)
        return log.error({ err, ...about }, "A tool's result could not be stored, so a person will be asked");
    }
    await pause(clock, RETRY_MS);
  }
}
