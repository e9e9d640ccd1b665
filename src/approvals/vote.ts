import type { Caller } from '../access/keyring.ts';
import { toSeconds } from '../protocol/clock.ts';
import { GatewayError } from '../protocol/errors.ts';
import type { SuspendedCall } from '../protocol/suspension.ts';
import type { Question } from '../records/run-state.ts';
import type { SuspensionRecord, Terms, Voter } from '../records/suspension.ts';
import { changeRule, showDemands, tightened } from './demands.ts';
import { hasVoted, idsOf, refusalOf, stillCounts } from './eligibility.ts';
import { isSameAnswer } from './read-answer.ts';
import { cannotRemember, invalidDecision, type PlainVerdict } from './verdict.ts';

/** One person's word on one call. */
export interface Vote {
  call: SuspendedCall;
  verdict: PlainVerdict;
  /** The call's revision that they saw, if that is known. */
  revision?: number;
}

/** What today's rules make of a call: the question that they would ask, or the reason of one that denies it. */
export type Ruling = Question | { denied: string };

export interface Rulings {
  /** For its arguments as they stand. Absent if no rule asks about those, or the tool is out of reach. */
  standing?: Ruling;
  /** For those of the vote's edit. */
  edited?: Ruling;
}

interface Occasion {
  record: SuspensionRecord;
  by: Caller;
  rulings: Rulings;
  now: number;
}

/** Enters a vote on a waiting call, and decides the call if that settles it. False for one that changes nothing. */
export function castVote(vote: Vote, occasion: Occasion): boolean {
  const { call, verdict } = vote;
  const { record, by, now } = occasion;
  const terms = record.terms[call.call_id];
  if (!terms) throw new Error(`The call ${call.call_id} has no terms.`);
  applyRules(vote, terms, occasion);
  const counts = verdict.approved === false || countApproval(vote, terms, occasion);
  showDemands(record, call);
  if (!counts) return false;

  const voters = terms.voters ?? [];
  if (verdict.approved === false || !terms.demands || voters.length >= terms.demands.approvals) {
    const earlierEdit = call.original_arguments === undefined ? undefined : call.arguments;
    call.decision = {
      ...verdict,
      arguments: verdict.approved ? (verdict.arguments ?? earlierEdit) : undefined,
      // Each of those who must approve must also want that.
      remember: (verdict.remember && voters.every(({ remember }) => remember)) || undefined,
      by: by.name,
      person: by.via ? undefined : by.person,
      at: toSeconds(now),
    };
    call.proposed_output = undefined;
  }
  return true;
}

/** Puts the call under the rule that governs this vote. The voter must have a say both before an edit and after it. */
function applyRules(vote: Vote, terms: Terms, occasion: Occasion): void {
  const { call, verdict } = vote;
  const { standing, edited } = occasion.rulings;
  const lets = verdict.approved === true || (verdict.output !== undefined && call.kind === 'approval');
  if (standing && 'shown' in standing) changeRule(call, terms, tightened(call, terms, standing));
  requireEligible(vote, occasion);
  const denial = edited ?? standing;
  if (lets && denial && 'denied' in denial) {
    const what = edited ? 'with these arguments' : 'as the rules are now';
    throw new GatewayError('permission_denied', `${call.name} is denied ${what}. ${denial.denied}`.trim());
  }
  if (verdict.arguments !== undefined && !call.editable)
    throw invalidDecision(call, 'its arguments are no longer editable', 'arguments');
  const needsReason = terms.demands?.requireReason;
  if (edited && 'shown' in edited) {
    changeRule(call, terms, edited);
    requireEligible(vote, occasion);
  }
  if ((needsReason || terms.demands?.requireReason) && !verdict.reason?.trim())
    throw invalidDecision(call, 'its rule requires a `reason`', 'reason');
  if (verdict.remember && !terms.remember) throw cannotRemember(call);
}

function requireEligible({ call, verdict }: Vote, { record, by, now }: Occasion): void {
  const refusal = refusalOf(record, call, by, { approves: verdict.approved !== false, now });
  if (refusal) throw new GatewayError('permission_denied', refusal);
}

/**
 * Approvals are for one outcome: these arguments, or this result. One for another voids those before it, and a
 * tightened rule voids those that it would have refused.
 */
function countApproval({ call, verdict, revision }: Vote, terms: Terms, occasion: Occasion): boolean {
  const { record, by, rulings, now } = occasion;
  const isNew = verdict.arguments !== undefined || !isSameAnswer(call, verdict.output, call.proposed_output);
  dropVotes(call, terms, (voter, reason) => {
    const lacksReason = terms.demands?.requireReason && !reason?.trim();
    return isNew || lacksReason || !stillCounts(record, call, voter, now);
  });
  if (hasVoted(record, call, by)) return false;
  if (revision !== undefined && revision !== (call.revision ?? 0)) {
    const message = `${call.call_id} (${call.name}) was changed after you saw it, so nothing was decided. Look at it again.`;
    throw new GatewayError('decision_conflict', message, {
      details: { response_id: record.suspension.response_id },
    });
  }

  if (!terms.demands) return true;
  terms.voters = [
    ...(terms.voters ?? []),
    {
      ids: idsOf(by),
      groups: by.groups ?? [],
      remember: verdict.remember ?? false,
      isNoReviewer: !by.roles.includes('reviewer') || undefined,
    },
  ];
  call.votes = [
    ...(call.votes ?? []),
    { by: by.person ?? by.name, at: toSeconds(now), reason: verdict.reason },
  ];
  if (!isNew || terms.voters.length >= terms.demands.approvals) return true;

  // The others are to see what they would approve.
  call.revision = (call.revision ?? 0) + 1;
  call.proposed_output = verdict.output;
  if (verdict.arguments !== undefined) {
    call.original_arguments ??= call.arguments;
    call.arguments = verdict.arguments;
    call.prompt = rulings.edited && 'shown' in rulings.edited ? rulings.edited.shown.prompt : null;
  }
  return true;
}

function dropVotes(
  call: SuspendedCall,
  terms: Terms,
  isVoid: (voter: Voter, reason?: string) => boolean,
): void {
  const stays = (terms.voters ?? []).map((voter, index) => !isVoid(voter, call.votes?.[index]?.reason));
  terms.voters = terms.voters?.filter((_, index) => stays[index]);
  call.votes = call.votes?.filter((_, index) => stays[index]);
}
