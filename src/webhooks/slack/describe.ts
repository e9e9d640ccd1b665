import { type SuspendedCall, type Suspension, verdictOf } from '../../protocol/suspension.ts';

/* The words that both kinds of Slack message have in common. */

export const STANDING: Record<Suspension['status'], string> = {
  pending: 'is waiting for a decision',
  resumed: 'has its decision',
  expired: 'expired before a decision came',
  cancelled: 'was cancelled',
};

export const inTenant = (text: string, tenant: string): string =>
  tenant === 'default' ? text : `${text} (tenant ${tenant})`;

/** The tool, who may decide on it, and who has. */
export function factsOf(call: SuspendedCall): string {
  const { toolset, name, risk, reviewers, escalation, decision, approvals } = call;
  const verdict = decision && `${verdictOf(decision)} by ${decision.by}`;
  const votes =
    approvals &&
    approvals.required > 1 &&
    `${approvals.by.length} of ${approvals.required} approvals${approvals.by.length > 0 ? `: ${approvals.by.join(', ')}` : ''}`;
  return [
    toolset ? `${toolset} / ${name}` : name,
    call.runs_on && 'run by the caller',
    risk && `${risk} risk`,
    verdict,
    votes,
    reviewers && `for ${reviewers.join(' or ')}`,
    escalation?.done && `escalated to ${escalation.to.join(' and ')}`,
  ]
    .filter(Boolean)
    .join(' · ');
}

/** The arguments that would run, or did. */
export function argumentsOf({ arguments: own, original_arguments, decision }: SuspendedCall) {
  const isEdited = (decision?.arguments ?? original_arguments) !== undefined;
  return { label: isEdited ? 'Arguments, as edited:' : 'Arguments:', text: decision?.arguments ?? own };
}
