import { alarmOf } from '../../approvals/lifecycle.ts';
import { forEndedResponse, openSuspension } from '../../approvals/open-suspension.ts';
import { writeApprovalRequest } from '../../output/mcp-items.ts';
import type { CallItem } from '../../protocol/calls.ts';
import { EXPIRY_JOB } from '../../records/jobs.ts';
import { keepMsOf } from '../../records/response.ts';
import { type SuspensionRecord, undecided } from '../../records/suspension.ts';
import { writeSealedCalls } from '../calls/sealed-calls.ts';
import type { Run } from '../run.ts';

/** A suspension for the calls that wait for a person, with its expiry's job set. It is not stored yet. */
export async function newSuspension(run: Run, held: boolean): Promise<SuspensionRecord> {
  const { services, state, response, tenant, caller } = run;
  const keepMs = keepMsOf(services, response);
  const record = openSuspension(state.thread, response, {
    caller,
    keepMs,
    now: services.clock.now(),
  });
  await services.jobs.schedule({ kind: EXPIRY_JOB, tenant, id: record.suspension.id }, alarmOf(record));
  return held ? record : forEndedResponse(record, callsToWaitFor(run));
}

/**
 * The calls that the client has been shown, and whose results an ended response's suspension therefore waits for.
 * A client that left before the end will send none: its retry gets them again, beside those that were withheld.
 */
export function callsToWaitFor({ state, client }: Run): CallItem[] {
  const isForRetry = state.unanswered && (!client || client.isGone()) && !state.thread.settings.background;
  return isForRetry && state.totals.withheldCalls ? [] : state.thread.clientCalls;
}

/** Ends the response as suspended. If OpenAI's own approval items say it all, it is `completed`, as there. */
export function showSuspended(run: Run, record: SuspensionRecord): void {
  const { state, response, writer } = run;
  const waiting = undecided(record).filter(({ kind }) => kind !== 'client');
  const requests = state.thread.calls.filter(
    (call) =>
      // One that is asked about again has been approved, so its response must not pass for completed.
      call.declared &&
      !call.unmetDecisions &&
      waiting.some(({ call_id, kind }) => call_id === call.id && kind === 'approval'),
  );
  // By these a later turn is known to go past the question, whatever else its client sends back.
  const unseen = state.thread.calls.filter((call) => !call.result && !requests.includes(call));
  if (unseen.length > 0) writeSealedCalls(run, unseen, false);
  // The `mcp_call` of each then names it, or a history would have one call that never ends beside one that did.
  for (const call of unseen) if (call.declared) call.request ??= 'asked';
  for (const call of requests) {
    call.request = 'shown';
    writeApprovalRequest(writer.output, call.id, {
      server_label: call.toolset ?? '',
      name: call.name,
      arguments: call.arguments,
    });
  }
  response.suspension = record.suspension;
  response.status = requests.length === waiting.length ? 'completed' : 'incomplete';
  if (response.status === 'incomplete') response.incomplete_details = { reason: 'awaiting_hitl' };
}
