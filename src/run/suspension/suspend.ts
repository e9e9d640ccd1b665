import { writeApprovalRequest } from '../../output/mcp-items.ts';
import { argumentsOfCall, nameOfCall } from '../../protocol/calls.ts';
import { toSeconds } from '../../protocol/clock.ts';
import { mintId } from '../../protocol/ids.ts';
import type { SuspendedCall } from '../../protocol/suspension.ts';
import { keepMsOf } from '../../records/response.ts';
import { waitingCalls } from '../../records/run-state.ts';
import type { SuspensionRecord, Terms } from '../../records/suspension.ts';
import { deadlineOf, lastDeadlineOf, undecided } from '../../records/suspension.ts';
import { writeSealedCalls } from '../calls/sealed-calls.ts';
import type { Run } from '../run.ts';

export const EXPIRY_JOB = 'expiry';

/** A suspension for the calls that wait for a person, with its expiry's alarm set. It is not stored yet. */
export async function newSuspension(run: Run, held: boolean): Promise<SuspensionRecord> {
  const { services, state, response, tenant } = run;
  const now = services.clock.now();
  const id = mintId('susp', now, run.id);
  const terms: Record<string, Terms> = {};
  const calls = waitingCalls(state.thread).map(({ call, question, agent }): SuspendedCall => {
    const { expiresInMs, ...rest } = question.terms;
    terms[call.id] = { expiresAt: now + expiresInMs, ...rest };
    const { kind, ...shown } = question.shown;
    const { id: call_id, toolset = null, name, arguments: args } = call;
    return { call_id, kind, toolset, name, arguments: args, ...shown, decision: null, agent };
  });
  const record: SuspensionRecord = {
    suspension: {
      id,
      object: 'suspension',
      response_id: run.id,
      status: 'pending',
      created_at: toSeconds(now),
      expires_at: 0,
      resumed_by: null,
      requested_by: run.caller.name,
      session_id: state.thread.settings.session_id ?? null,
      conversation: response.conversation?.id ?? null,
      calls,
    },
    terms,
    held,
    keepMs: keepMsOf(services, response),
    input: [],
    blanket: [],
  };
  record.suspension.expires_at = toSeconds(deadlineOf(record));
  await services.jobs.schedule({ kind: EXPIRY_JOB, tenant, id }, deadlineOf(record));
  return held ? record : forEndedResponse(run, record);
}

/** Once its response ends, a suspension also waits for the client's own calls of that step. */
export function forEndedResponse({ state }: Run, record: SuspensionRecord): SuspensionRecord {
  const { suspension, terms } = record;
  const expiresAt = lastDeadlineOf(record);
  const onExpiry = Object.values(terms).every((term) => term.onExpiry === 'reject') ? 'reject' : 'cancel';
  for (const call of state.thread.clientCalls) {
    terms[call.call_id] = { expiresAt, onExpiry, remember: false };
    suspension.calls.push({
      call_id: call.call_id,
      kind: 'client',
      toolset: null,
      name: nameOfCall(call),
      arguments: argumentsOfCall(call),
      prompt: null,
      risk: null,
      category: null,
      editable: false,
      decided_by: 'anyone',
      form: null,
      output_schema: null,
      decision: null,
    });
  }
  return { ...record, held: false };
}

/** Ends the response as suspended. If OpenAI's own approval items say it all, it is `completed`, as there. */
export function showSuspended(run: Run, record: SuspensionRecord): void {
  const { state, response, writer } = run;
  const waiting = undecided(record).filter(({ kind }) => kind !== 'client');
  const requests = state.thread.calls.filter(
    (call) =>
      call.declared && waiting.some(({ call_id, kind }) => call_id === call.id && kind === 'approval'),
  );
  // By these a later turn is known to go past the question, whatever else its client sends back.
  const unseen = state.thread.calls.filter((call) => !call.result && !requests.includes(call));
  if (unseen.length > 0) writeSealedCalls(run, unseen, false);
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
