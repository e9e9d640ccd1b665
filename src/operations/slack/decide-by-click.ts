import type { Claim } from '../../access/load.ts';
import { personIn } from '../../access/people.ts';
import { GatewayError } from '../../protocol/errors.ts';
import { type SuspendedCall, verdictOf } from '../../protocol/suspension.ts';
import type { Engine } from '../../run/services.ts';
import { whyNotApprovable } from '../../webhooks/slack/approvable.ts';
import { waitsForPerson } from '../../webhooks/slack/call-message.ts';
import type { Interaction } from '../../webhooks/slack/read-interaction.ts';
import { reasonModal } from '../../webhooks/slack/reason-modal.ts';
import type { SlackApi } from '../../webhooks/slack/web-api.ts';
import { decideSuspension } from '../suspensions/decide.ts';
import { retrieveSuspension } from '../suspensions/retrieve.ts';

/** Decides as the person who clicked. Throws a refusal, and gives what they should be told if nothing changed. */
export async function decideByClick(
  services: Engine,
  slack: SlackApi,
  interaction: Interaction,
  claim: Claim,
): Promise<string | undefined> {
  const { clicker, choice } = interaction;
  const { tenant, suspension: suspensionId, approved, revision } = choice;
  const by = personIn(services.config, { slack: clicker.user }, tenant);
  if (!by?.roles.includes('reviewer')) {
    const message = `You are not a reviewer of this request. The gateway's operator can add your Slack id, ${clicker.user}, under "people".`;
    throw new GatewayError('permission_denied', message);
  }
  const isMeant = ({ call_id }: SuspendedCall) => call_id === choice.call;
  const suspension = await retrieveSuspension(services, tenant, suspensionId);
  const call = suspension.calls.find(isMeant);
  if (!call) throw new GatewayError('invalid_decision', 'This request has no such call.');

  if (waitsForPerson(suspension, call)) {
    const current = call.revision ?? 0;
    // An edit that came after this check would make a revision from the future the right one.
    const obstacle = revision > current ? 'no message has shown this revision' : whyNotApprovable(call);
    if (approved && obstacle)
      throw new GatewayError(
        'invalid_decision',
        `It cannot be approved in Slack: ${obstacle}. Open the inbox.`,
      );
    if (call.require_reason && interaction.type === 'click' && (revision === current || !approved)) {
      const failure = await slack.openModal(interaction.triggerId, reasonModal(choice, clicker, call));
      if (!failure) return undefined;
      const message = `This needs a reason, and Slack did not open the form (${failure.cause}). Click again, or open the inbox.`;
      throw new GatewayError('upstream_error', message);
    }
  }

  const reason = (interaction.type === 'reason' && interaction.reason) || undefined;
  const after = await decideSuspension(services, by, {
    suspensionId,
    request: { decisions: [{ call_id: call.call_id, approved, revision, reason }], input: [] },
    // Nobody waits on a connection for the run that goes on.
    amend: () => ({ stream: false, background: true }),
    claim,
  });
  return whyUnchanged(call, after.calls.find(isMeant));
}

function whyUnchanged(before: SuspendedCall, after: SuspendedCall | undefined): string | undefined {
  if (before.decision) return `This was already ${verdictOf(before.decision)} by ${before.decision.by}.`;
  if (after?.decision || after?.votes?.length !== before.votes?.length) return undefined;
  return 'Your approval was counted before. Someone else must approve too.';
}
