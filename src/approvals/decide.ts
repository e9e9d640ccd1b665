import { type Caller, requireRole } from '../access/keyring.ts';
import { answeredBy } from '../protocol/calls.ts';
import { toSeconds } from '../protocol/clock.ts';
import { GatewayError } from '../protocol/errors.ts';
import type { Item } from '../protocol/items.ts';
import { canonicalJson } from '../protocol/json.ts';
import type { SuspendedCall } from '../protocol/suspension.ts';
import { type SuspensionRecord, undecided } from '../records/suspension.ts';
import { type DecisionRequest, listCalls, matchDecisions } from './match-decisions.ts';
import { invalidDecision, isSameVerdict, readVerdict } from './verdict.ts';

/** Writes a request's decisions into `record`, and gives the calls that had none. Throws if any does not fit. */
export function recordDecisions(
  record: SuspensionRecord,
  request: DecisionRequest,
  by: Caller,
  now: number,
): SuspendedCall[] {
  requireSay(by, record.suspension.requested_by);
  const matches = matchDecisions(record, request);
  if (matches.length === 0) throw decisionRequired(record);

  const fresh: SuspendedCall[] = [];
  for (const { call, verdict: given, byBlanket } of matches) {
    if (call.decided_by === 'reviewer') requireRole(by, ['reviewer'], `Deciding on ${call.name}`);
    const verdict = readVerdict(call, record.terms[call.call_id], given);
    if (!call.decision) {
      call.decision = { ...verdict, by: by.name, at: toSeconds(now) };
      fresh.push(call);
      if (by.roles.includes('reviewer')) record.byReviewer = [...(record.byReviewer ?? []), call.call_id];
      if (byBlanket) record.blanket.push(call.call_id);
    } else if (!isSameVerdict(call, call.decision, verdict)) {
      if (fresh.includes(call))
        throw invalidDecision(call, 'the request decides it twice, differently', 'decisions');
      throw conflict(
        record,
        `${call.call_id} (${call.name}) was decided differently by '${call.decision.by}'`,
      );
    }
  }

  const added = newMessages(record, request.input);
  if (added.length > 0 && fresh.length === 0)
    throw conflict(record, 'This decision was made without this message');
  const answers = request.input.filter((item) => fresh.some((call) => call.call_id === answeredBy(item)));
  record.input.push(...answers, ...added);
  if (request.mustComplete && undecided(record).length > 0) throw decisionRequired(record);
  return fresh;
}

/** A run goes on with its own key's rights, which another caller must not be able to borrow. */
export function requireSay(by: Caller, owner: string): void {
  if (by.name !== owner) requireRole(by, ['reviewer'], `Resuming a run of the key '${owner}'`);
}

export function newMessages(record: SuspensionRecord, input: readonly Item[]): Item[] {
  const known = new Set(record.input.map(canonicalJson));
  return input.filter((item) => item.type === 'message' && !known.has(canonicalJson(item)));
}

function decisionRequired(record: SuspensionRecord): GatewayError {
  const { response_id, calls } = record.suspension;
  const waiting = undecided(record);
  const message =
    `Response ${response_id} needs a decision on ${listCalls(waiting.length ? waiting : calls)}. ` +
    `Send one for each, such as {"approved": true} to POST /v1/responses/${response_id}/resume.`;
  return new GatewayError('decision_required', message, { details: { response_id } });
}

function conflict({ suspension }: SuspensionRecord, cause: string): GatewayError {
  return new GatewayError('decision_conflict', `${cause}, and a decision cannot be changed.`, {
    details: { response_id: suspension.response_id, resumed_by: suspension.resumed_by },
  });
}
