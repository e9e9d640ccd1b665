import type { Caller } from '../../access/keyring.ts';
import type { Claim } from '../../access/load.ts';
import { personIn } from '../../access/people.ts';
import { refusalOf } from '../../approvals/eligibility.ts';
import { GatewayError } from '../../protocol/errors.ts';
import { type SuspendedCall, type Suspension, verdictOf } from '../../protocol/suspension.ts';
import { requireSuspension } from '../../records/suspension.ts';
import type { Engine } from '../../run/services.ts';
import { whyNotApprovable } from '../../webhooks/slack/approvable.ts';
import { type Choice, waitsForPerson } from '../../webhooks/slack/call-message.ts';
import type { Interaction } from '../../webhooks/slack/read-interaction.ts';
import { reasonModal } from '../../webhooks/slack/reason-modal.ts';
import type { SlackApi } from '../../webhooks/slack/web-api.ts';
import { auditRefusal } from '../suspensions/audit-refusal.ts';
import { decideSuspension } from '../suspensions/decide.ts';

/** Decides as the person who clicked. Throws a refusal, and gives what they should be told if nothing changed. */
export async function decideByClick(
  services: Engine,
  slack: SlackApi,
  interaction: Interaction,
  claim: Claim,
): Promise<string | undefined> {
  const { clicker, choice } = interaction;
  const { tenant, suspension: suspensionId, approved, revision } = choice;
  const by = personIn(services.config, { slack: clicker.user }, tenant) ?? stranger(clicker.user, tenant);
  const { value: record } = await requireSuspension(services.store, tenant, suspensionId);
  const { suspension } = record;
  const isMeant = ({ call_id }: SuspendedCall) => call_id === choice.call;
  const call = suspension.calls.find(isMeant);
  if (!call) throw new GatewayError('invalid_decision', 'This request has no such call.');
  const refusal = by.roles.includes('reviewer')
    ? unseenApproval(suspension, call, choice)
    : noReviewer(clicker.user);
  if (refusal) {
    await auditRefusal(services, by, suspension, refusal);
    throw refusal;
  }

  const needsReason = interaction.type === 'click' && call.require_reason && waitsForPerson(suspension, call);
  // Someone who will be refused is not made to write a reason first.
  if (needsReason && !refusalOf(record, call, by, { approves: approved, now: services.clock.now() })) {
    const failure = await slack.openModal(interaction.triggerId, reasonModal(choice, clicker, call));
    if (!failure) return undefined;
    const message = `This needs a reason, and Slack did not open the form (${failure.cause}). Click again, or open the inbox.`;
    throw new GatewayError('upstream_error', message);
  }

  const reason = (interaction.type === 'reason' && interaction.reason) || undefined;
  const after = await decideSuspension(services, by, {
    suspensionId,
    request: { decisions: [{ call_id: call.call_id, approved, revision, reason }], input: [] },
    amend: () => ({ stream: false, background: false }),
    claim,
  });
  return whyUnchanged(call, after.calls.find(isMeant));
}

/** Has no right, but a name for the audit log. */
function stranger(user: string, tenant: string): Caller {
  return { name: `slack:${user}`, via: 'slack', tenant, roles: [], toolsets: [], fingerprint: '' };
}

function noReviewer(user: string): GatewayError {
  const message = `You are not a reviewer of this request. The gateway's operator can add your Slack id, ${user}, under "people".`;
  return new GatewayError('permission_denied', message);
}

/** Refuses to approve what no message has shown. Should an edit come after this check, the revision refuses it. */
function unseenApproval(suspension: Suspension, call: SuspendedCall, { approved, revision }: Choice) {
  if (!approved || !waitsForPerson(suspension, call)) return undefined;
  if (revision !== (call.revision ?? 0)) {
    const message = 'This call was changed after you saw it, so nothing was decided. Look at it again.';
    return new GatewayError('decision_conflict', message);
  }
  const obstacle = whyNotApprovable(call);
  if (!obstacle) return undefined;
  return new GatewayError('invalid_decision', `It cannot be approved in Slack: ${obstacle}. Open the inbox.`);
}

function whyUnchanged(before: SuspendedCall, after: SuspendedCall | undefined): string | undefined {
  if (before.decision) return `This was already ${verdictOf(before.decision)} by ${before.decision.by}.`;
  if (after?.decision || JSON.stringify(after?.votes) !== JSON.stringify(before.votes)) return undefined;
  return 'Your approval was counted before. Someone else must approve too.';
}
