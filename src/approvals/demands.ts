import { toSeconds } from '../protocol/clock.ts';
import { canonicalJson } from '../protocol/json.ts';
import type { SuspendedCall } from '../protocol/suspension.ts';
import type { Question } from '../records/run-state.ts';
import type { SuspensionRecord, Terms } from '../records/suspension.ts';
import { isWithin } from '../tools/rules/judge.ts';
import type { Demands } from '../tools/tool.ts';
import { escalationOf, groupsFor } from './eligibility.ts';

const NONE: Demands = { approvals: 1, separate: false, requireReason: false };

/** Whether decisions that met one set of demands also meet another. */
export function covers(met: Demands = NONE, needed: Demands = NONE): boolean {
  return (
    met.approvals >= needed.approvals &&
    (met.separate || !needed.separate) &&
    isWithin(met.reviewers, needed.reviewers)
  );
}

/** Brings what a call shows of its terms up to date. */
export function showDemands(record: SuspensionRecord, call: SuspendedCall): void {
  const terms = record.terms[call.call_id];
  if (!terms?.demands && !call.approvals) return;
  const { approvals, separate, requireReason, escalate } = terms?.demands ?? NONE;
  call.votes ??= [];
  call.reviewers = groupsFor(record, call, 0);
  call.approvals = { required: approvals, by: call.votes.map(({ by }) => by) };
  call.separate = separate || undefined;
  call.require_reason = requireReason || undefined;
  call.escalation = escalate && {
    at: toSeconds(escalationOf(record, terms)),
    to: escalate.to,
    done: terms?.escalated ?? false,
  };
}

/** Puts a call under another rule, as after an edit. Its deadline stays. */
export function changeRule(call: SuspendedCall, terms: Terms, { shown, terms: next }: Question): void {
  const { rule, risk, category, editable, decided_by } = shown;
  // Only a call whose request had a session can have a grant.
  const remember_for = next.remember ? call.remember_for && shown.remember_for : undefined;
  const remember = call.runs_on ? remember_for !== undefined : next.remember;
  Object.assign(call, { rule, risk, category, editable, decided_by, remember_for });
  if (canonicalJson(terms.demands?.escalate) !== canonicalJson(next.demands?.escalate))
    terms.escalated = undefined;
  Object.assign(terms, { remember, demands: next.demands });
}

/**
 * Today's rule for a question that was asked under an earlier configuration. It is never less than was asked,
 * except that today's groups stand in place of the earlier ones, which may have been misspelt or renamed.
 */
export function tightened(call: SuspendedCall, terms: Terms, today: Question): Question {
  const [then, now] = [terms.demands ?? NONE, today.terms.demands ?? NONE];
  const demands = (terms.demands ?? today.terms.demands) && {
    reviewers: now.reviewers ?? then.reviewers,
    approvals: Math.max(then.approvals, now.approvals),
    separate: then.separate || now.separate,
    requireReason: then.requireReason || now.requireReason,
    escalate: now.escalate ?? then.escalate,
  };
  const { rule, risk, category, editable } = call;
  const decided_by = call.decided_by === 'reviewer' ? call.decided_by : today.shown.decided_by;
  const isSame = covers(then, now) && decided_by === call.decided_by;
  return {
    shown: {
      ...today.shown,
      ...(isSame && { rule, risk, category }),
      decided_by,
      editable: editable && today.shown.editable,
    },
    terms: { ...today.terms, remember: terms.remember, demands },
  };
}
