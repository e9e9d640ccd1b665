import type { ResponseObject } from '../../src/protocol/response.ts';
import type { Outcome, ReviewedCall } from '../../src/protocol/review.ts';
import type { Decision, Form, SuspendedCall, Suspension } from '../../src/protocol/suspension.ts';
import { handoverOf } from './release.ts';

/* What the inbox and the terminal both say about a suspension. */

export const RISKS = ['low', 'medium', 'high', 'critical'] as const;

export const NO_CONVERSATION = 'The call came without a conversation.';

export const waitingIn = ({ status, calls }: Suspension): ReviewedCall[] =>
  status === 'pending' ? calls.filter((call) => !call.decision) : [];

/** What "approve all" covers: never a question, and never a call that may have run already. */
export const approvalsIn = (suspension: Suspension): ReviewedCall[] =>
  waitingIn(suspension).filter((call) => call.kind === 'approval');

/** A list has room for one call of each suspension. */
export function riskiestFirst(calls: readonly SuspendedCall[]): SuspendedCall[] {
  const rank = ({ risk }: SuspendedCall) => (risk ? RISKS.indexOf(risk) : -1);
  return calls.toSorted((a, b) => rank(b) - rank(a));
}

export const toolOf = ({ toolset, name }: SuspendedCall): string => (toolset ? `${toolset}/${name}` : name);

export function questionOf({ kind, name, prompt }: SuspendedCall): string {
  if (kind === 'recovery') return `Did ${name} take effect?`;
  if (kind === 'client') return `The caller runs ${name} itself`;
  return prompt ?? (kind === 'approval' ? `Run ${name}?` : `What is the result of ${name}?`);
}

export function verdictOf({ kind }: SuspendedCall, { approved, arguments: edit }: Decision): string {
  if (approved === undefined) return kind === 'recovery' ? 'Result recorded' : 'Answered';
  if (!approved) return kind === 'recovery' ? 'Left unknown' : 'Rejected';
  if (kind === 'recovery') return 'Run again';
  return edit === undefined ? 'Approved' : 'Edited and approved';
}

export const OUTCOMES: Record<Outcome, string> = {
  running: 'Running',
  completed: 'Completed',
  failed: 'Failed',
  unknown: 'Outcome unknown',
  asked_again: 'Asked again',
  not_run: 'Not run',
  released: 'Released to the caller',
};

/** The gateway marks such calls so. A caller could too, so this may only choose words, and never hide anything. */
const cameOverMcp = ({ metadata }: Suspension): boolean => metadata?.via === 'mcp';

/** Who is told of a rejection. */
export const askerOf = (suspension: Suspension): string =>
  cameOverMcp(suspension) ? 'the MCP client' : 'the model';

/** Who asked, and for whom: `shop (ann@example.com) for customer-7`. */
export function requesterOf({ requested_by, requested_by_person: person, user }: Suspension): string {
  const who = person && person !== requested_by ? `${requested_by} (${person})` : requested_by;
  return user ? `${who} for ${user}` : who;
}

/** Why a person is needed. */
export function ruleOf({ rule }: SuspendedCall): string | undefined {
  if (!rule) return undefined;
  if (rule.in_doubt) return `${rule.id}, the strictest, as a condition could not be evaluated`;
  return rule.when ? `${rule.id}, when ${rule.when}` : rule.id;
}

/** What a call's rule demands of those who decide it, a sentence each. `now` is in seconds. */
export function demandsOf(
  { reviewers, separate, require_reason, escalation }: SuspendedCall,
  now: number,
): string[] {
  const demands = [
    reviewers && `For ${reviewers.join(' or ')} to decide.`,
    separate && 'Whoever asked, or was asked for, may not approve.',
    require_reason && 'A decision needs a reason.',
    escalation &&
      !escalation.done &&
      `Goes to ${escalation.to.join(' and ')} too in ${span(escalation.at - now)}.`,
  ];
  return demands.filter((demand) => typeof demand === 'string');
}

/** The votes so far, where one is not enough: `1 of 2 approvals: ann@example.com`. */
export function tallyOf({ approvals }: SuspendedCall): string | undefined {
  if (!approvals || approvals.required < 2) return undefined;
  const { by, required } = approvals;
  return `${by.length} of ${required} approvals${by.length > 0 ? `: ${by.join(', ')}` : ''}`;
}

/** How the run has ended that went on from `decided`. */
export function endingOf(response: ResponseObject, decided: Suspension): string {
  const { status, suspension, error, incomplete_details } = response;
  if (suspension?.status === 'pending') return 'The run needs another decision.';
  if (error) return `The run failed: ${error.message}`;
  if (status === 'incomplete') return `The run stopped early (${incomplete_details?.reason}).`;
  if (status === 'cancelled') return 'The run was cancelled.';
  return handoverOf(decided, response) ?? 'The run finished.';
}

export const optionsOf = ({ options = [] }: Form): { value: string; label: string }[] =>
  options.map((option) =>
    typeof option === 'string'
      ? { value: option, label: option }
      : { value: option.value, label: option.label ?? option.value },
  );

/** Seconds as `45s`, `12m`, `3h` or `7d`. */
export function span(seconds: number): string {
  if (seconds < 59.5) return `${Math.max(0, Math.round(seconds))}s`;
  if (seconds < 59.5 * 60) return `${Math.round(seconds / 60)}m`;
  return seconds < 47.5 * 3600 ? `${Math.round(seconds / 3600)}h` : `${Math.round(seconds / 86_400)}d`;
}

/** What a reviewer should know of a suspension beside its calls: who ended it, and whether its content is gone. */
export function remarksOn({ ended, forgotten }: Suspension): string[] {
  const causes: Record<string, string> = {
    cancelled: `Cancelled by ${ended?.by}.`,
    deleted: `Its response was deleted by ${ended?.by}.`,
    superseded: `The conversation went on without a decision, in a request by ${ended?.by}.`,
    failed: 'Its response failed.',
  };
  const remarks = [
    ended?.by && causes[ended.reason],
    forgotten && 'Its arguments, outputs and reasons are no longer kept.',
  ];
  return remarks.filter((remark) => typeof remark === 'string');
}
