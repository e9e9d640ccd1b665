import { plainQuestion } from '../../approvals/question.ts';
import { auditWrites } from '../../records/audit.ts';
import { LATE_RESULT_JOB } from '../../records/jobs.ts';
import { appendLateResult, readLateResults } from '../../records/late-results.ts';
import { responseKey } from '../../records/response.ts';
import type { Call, CallResult } from '../../records/run-state.ts';
import { throughOutage } from '../../store/unavailable.ts';
import type { Run } from '../run.ts';
import { callEvent } from './call-events.ts';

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
export async function handInLateResult(run: Run, call: Call, result: CallResult) {
  const { services, tenant, id } = run;
  const { store, jobs, clock, log, runs } = services;
  const about = { response_id: id, call_id: call.id, status: result.status };
  const audited = auditWrites(services, tenant, id, [
    callEvent(run, call, { type: 'call.finished', outcome: result.status }),
  ]);
  async function handIn() {
    // No content may outlast a response that has been deleted meanwhile.
    const isKept = await store.read(tenant, responseKey(id));
    const kept = isKept ? [appendLateResult(id, call.id, result, clock.now())] : [];
    await store.commit(tenant, [...kept, ...audited], { durable: true });
    if (!isKept) return;
    await jobs.schedule({ kind: LATE_RESULT_JOB, tenant, id }, clock.now());
    log.info(about, "A tool's result was handed in after its run had moved on");
  }
  await throughOutage(clock, () => runs.draining, handIn).catch((err) =>
    log.error({ err, ...about }, "A tool's result could not be stored, so a person will be asked"),
  );
}
