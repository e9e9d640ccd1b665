import type { Question } from '../../approvals/question.ts';
import { readLateResults } from '../../records/late-results.ts';
import type { Call, CallResult } from '../../records/run-state.ts';
import { DEFAULT_POLICY } from '../../tools/policy.ts';
import type { Run } from '../run.ts';

/** For a call that an earlier version started. */
const PLAIN_QUESTION: Question = {
  shown: {
    kind: 'recovery',
    prompt: 'The gateway stopped while this call was running, so it may or may not have taken effect.',
    risk: null,
    category: null,
    editable: false,
    decided_by: DEFAULT_POLICY.decidedBy,
    form: null,
    output_schema: null,
  },
  terms: { remember: false, expiresInMs: DEFAULT_POLICY.expiresInMs, onExpiry: DEFAULT_POLICY.onExpiry },
};

export const isCutOff = (call: Call): boolean => call.started === true && !call.question;

/** Needs no tool, so a person is asked even while that is out of reach. */
export function askAboutCutOff(call: Call): undefined {
  call.question = call.ifCutOff ?? PLAIN_QUESTION;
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
