import { type Caller, requireRole } from '../access/keyring.ts';
import { toSeconds } from '../protocol/clock.ts';
import { GatewayError } from '../protocol/errors.ts';
import type { Item } from '../protocol/items.ts';
import { canonicalJson } from '../protocol/json.ts';
import type { SuspendedCall } from '../protocol/suspension.ts';
import { deadlineOf, type SuspensionRecord, undecided } from '../records/suspension.ts';
import { answeredBy, type Ballot, listCalls, votesOf } from './match-decisions.ts';
import { invalidDecision, isSameVerdict, readVerdict } from './verdict.ts';

export interface Decided {
  record: SuspensionRecord;
  /** The calls decided just now. With none, the request was a repeat. */
  fresh: SuspendedCall[];
}

/** The suspension as it would be after a request's decisions. Changes nothing; throws if any does not fit. */
export function decide(before: SuspensionRecord, ballot: Ballot, by: Caller, now: number): Decided {
  requireSay(by, before.suspension.requested_by);
  const record = structuredClone(before);
  const votes = votesOf(record, ballot);
  if (votes.length === 0) throw decisionRequired(record);

  const fresh: SuspendedCall[] = [];
  for (const { call, verdict: given, byBlanket } of votes) {
    if (call.decided_by === 'reviewer') requireRole(by, ['reviewer'], `Deciding on ${call.name}`);
    const verdict = readVerdict(call, record.terms[call.call_id], given);
    if (!call.decision) {
      call.decision = { ...verdict, by: by.name, at: toSeconds(now) };
      fresh.push(call);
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

  const added = newMessages(record, ballot.input);
  if (added.length > 0 && fresh.length === 0)
    throw conflict(record, 'This decision was made without this message');
  const answers = ballot.input.filter((item) => fresh.some((call) => call.call_id === answeredBy(item)));
  record.input.push(...answers, ...added);
  return { record: withDeadline(record), fresh };
}

/** A run goes on with its own key's rights, which another caller must not be able to borrow. */
export function requireSay(by: Caller, owner: string): void {
  if (by.name !== owner) requireRole(by, ['reviewer'], `Resuming a run of the key '${owner}'`);
}

/** Rejects the calls whose time is up. Gives nothing if one of them cancels the run instead. */
export function rejectOverdue(before: SuspensionRecord, now: number): Decided | undefined {
  const record = structuredClone(before);
  const fresh = undecided(record).filter((call) => (record.terms[call.call_id]?.expiresAt ?? 0) <= now);
  if (fresh.some((call) => record.terms[call.call_id]?.onExpiry !== 'reject')) return undefined;
  for (const call of fresh) {
    call.decision = { approved: false, reason: 'Nobody decided in time.', by: 'expiry', at: toSeconds(now) };
  }
  return { record: withDeadline(record), fresh };
}

export function newMessages(record: SuspensionRecord, input: readonly Item[]): Item[] {
  const known = new Set(record.input.map(canonicalJson));
  return input.filter((item) => item.type === 'message' && !known.has(canonicalJson(item)));
}

export function decisionRequired(record: SuspensionRecord): GatewayError {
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

function withDeadline(record: SuspensionRecord): SuspensionRecord {
  if (undecided(record).length > 0) record.suspension.expires_at = toSeconds(deadlineOf(record));
  return record;
}
