import type { Caller } from '../access/keyring.ts';
import { argumentsOfCall, type CallItem, nameOfCall } from '../protocol/calls.ts';
import { toSeconds } from '../protocol/clock.ts';
import { mintId } from '../protocol/ids.ts';
import type { ResponseObject } from '../protocol/response.ts';
import type { SuspendedCall } from '../protocol/suspension.ts';
import { type Thread, waitingCalls } from '../records/run-state.ts';
import { deadlineOf, lastDeadlineOf, type SuspensionRecord, type Terms } from '../records/suspension.ts';
import { showDemands } from './demands.ts';
import { idsOf } from './eligibility.ts';
import { NO_DETAILS } from './question.ts';

/** A held suspension for the calls that wait in a thread. */
export function openSuspension(
  thread: Thread,
  response: Pick<ResponseObject, 'id' | 'conversation'>,
  { caller, keepMs, now }: { caller: Caller; keepMs: number; now: number },
): SuspensionRecord {
  const { session_id = null, user, metadata = {} } = thread.settings;
  const terms: Record<string, Terms> = {};
  const calls = waitingCalls(thread).map(({ call, question, agent }): SuspendedCall => {
    const { expiresInMs, ...rest } = question.terms;
    terms[call.id] = { expiresAt: now + expiresInMs, ...rest };
    const { kind, ...shown } = question.shown;
    const { id: call_id, toolset = null, name, arguments: args } = call;
    return { call_id, kind, toolset, name, arguments: args, ...shown, decision: null, agent };
  });
  const record: SuspensionRecord = {
    suspension: {
      id: mintId('susp', now, response.id),
      object: 'suspension',
      response_id: response.id,
      status: 'pending',
      created_at: toSeconds(now),
      expires_at: 0,
      resumed_by: null,
      requested_by: caller.name,
      requested_by_person: caller.person,
      user,
      metadata: Object.keys(metadata).length > 0 ? metadata : undefined,
      session_id,
      conversation: response.conversation?.id ?? null,
      calls,
    },
    terms,
    held: true,
    keepMs,
    input: [],
    blanket: [],
    requester: idsOf(caller),
  };
  for (const call of calls) showDemands(record, call);
  record.suspension.expires_at = toSeconds(deadlineOf(record));
  return record;
}

/** Once its response ends, a suspension also waits for the client's own calls of that step. */
export function forEndedResponse(
  record: SuspensionRecord,
  clientCalls: readonly CallItem[],
): SuspensionRecord {
  const { suspension, terms } = record;
  const expiresAt = lastDeadlineOf(record);
  const onExpiry = Object.values(terms).every((term) => term.onExpiry === 'reject') ? 'reject' : 'cancel';
  for (const call of clientCalls) {
    terms[call.call_id] = { expiresAt, onExpiry, remember: false };
    suspension.calls.push({
      call_id: call.call_id,
      kind: 'client',
      toolset: null,
      name: nameOfCall(call),
      arguments: argumentsOfCall(call),
      prompt: null,
      ...NO_DETAILS,
      decision: null,
    });
  }
  return { ...record, held: false };
}
