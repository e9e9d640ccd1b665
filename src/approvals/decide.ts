import { type Caller, requireRole } from '../access/keyring.ts';
import { answeredBy } from '../protocol/calls.ts';
import { GatewayError } from '../protocol/errors.ts';
import type { Item } from '../protocol/items.ts';
import { canonicalJson } from '../protocol/json.ts';
import type { SuspendedCall } from '../protocol/suspension.ts';
import { type SuspensionRecord, undecided } from '../records/suspension.ts';
import { type DecisionRequest, listCalls, matchDecisions } from './match-decisions.ts';
import { invalidDecision, isSameVerdict, readVerdict } from './verdict.ts';
import { castVote, type Rulings, type Vote } from './vote.ts';

export interface Deciding {
  request: DecisionRequest;
  by: Caller;
  /** By call id. */
  rulings?: ReadonlyMap<string, Rulings>;
}

/** A request's word on each call that it names or fits. Throws if any makes no sense for its call. */
export function votesIn(
  record: SuspensionRecord,
  { request, by }: Deciding,
): (Vote & { byBlanket?: boolean })[] {
  requireSay(by, record.suspension.requested_by);
  const matches = matchDecisions(record, request);
  if (matches.length === 0) throw decisionRequired(record);
  const votes: ReturnType<typeof votesIn> = [];
  for (const { call, verdict: given, byBlanket } of matches) {
    if (call.decided_by === 'reviewer') requireRole(by, ['reviewer'], `Deciding on ${call.name}`);
    const verdict = readVerdict(call, record.terms[call.call_id], given);
    const twin = votes.find((vote) => vote.call === call);
    if (call.decision && !isSameVerdict(call, call.decision, verdict))
      throw conflict(
        record,
        `${call.call_id} (${call.name}) was decided differently by '${call.decision.by}'`,
      );
    if (twin && !isSameVerdict(call, twin.verdict, verdict))
      throw invalidDecision(call, 'the request decides it twice, differently', 'decisions');
    // A retry may have been written before any edit.
    const revision = given.revision ?? (request.isRetry ? 0 : undefined);
    if (!twin) votes.push({ call, verdict, revision, byBlanket });
  }
  return votes;
}

/** Writes a request's votes into `record`, and gives those that changed it. Throws if any does not fit. */
export function recordVotes(record: SuspensionRecord, deciding: Deciding, now: number): Vote[] {
  const { request, by, rulings } = deciding;
  const votes = votesIn(record, deciding);
  const cast = votes.filter(
    (vote) =>
      !vote.call.decision &&
      castVote(vote, { record, by, now, rulings: rulings?.get(vote.call.call_id) ?? {} }),
  );
  const settled = cast.filter(({ call }) => call.decision);
  for (const { call, byBlanket } of settled) {
    const voters = record.terms[call.call_id]?.voters ?? [];
    if (by.roles.includes('reviewer') && !voters.some(({ isNoReviewer }) => isNoReviewer))
      record.byReviewer = [...(record.byReviewer ?? []), call.call_id];
    if (byBlanket) record.blanket.push(call.call_id);
  }

  const added = newMessages(record, request.input);
  if (added.length > 0 && cast.length === 0)
    throw conflict(record, 'This decision was made without this message');
  const answers = request.input.filter((item) =>
    settled.some(({ call }) => call.call_id === answeredBy(item)),
  );
  record.input.push(...answers, ...added);
  const isLeftOut = (call: SuspendedCall) => !votes.some((vote) => vote.call === call);
  if (request.mustComplete && undecided(record).some(isLeftOut)) throw decisionRequired(record);
  return cast;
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
