import type { Button, KnownBlock } from '@slack/types';
import { type SuspendedCall, type Suspension, verdictOf } from '../../protocol/suspension.ts';
import { whyNotApprovable } from './approvable.ts';
import { linkToInbox, type Message, plain, plainText, preformatted } from './blocks.ts';
import { argumentsOf, factsOf, inTenant, STANDING } from './describe.ts';

/** What a button stands for. */
export interface Choice {
  tenant: string;
  suspension: string;
  call: string;
  /** The one that the message showed. */
  revision: number;
  approved: boolean;
}

const RELEASE =
  'Approving releases it to the caller. If its response has ended by then, the caller must fetch the successor.';
const GONE = 'This request is no longer kept.';
export const goneMessage: Message = { text: GONE, blocks: [plain(GONE)] };

/** A `client` call waits for the caller's program, and not for a person. */
export const waitsForPerson = ({ status }: Suspension, call: SuspendedCall): boolean =>
  status === 'pending' && !call.decision && call.kind !== 'client';

/**
 * One call as it stands now. Each call has a message of its own, so that a channel reads only what its group may
 * decide, and no number of calls can pass Slack's limits.
 */
export function callMessage(
  tenant: string,
  suspension: Suspension,
  call: SuspendedCall,
  link: string | null,
): Message {
  const text = inTenant(`A request from ${suspension.requested_by} ${standingOf(suspension, call)}`, tenant);
  const blocks = [
    plain(text),
    plain(factsOf(call)),
    ...(suspension.forgotten ? [plain('Its content has been removed.')] : contentOf(suspension, call)),
    ...(waitsForPerson(suspension, call) ? choicesOf(tenant, suspension, call) : []),
    ...(link ? [linkToInbox(link)] : []),
  ];
  return { text, blocks };
}

function standingOf({ status, ended }: Suspension, { decision }: SuspendedCall): string {
  // An approval counts for nothing if the suspension ended while another call waited.
  if (ended) return ended.reason === 'superseded' ? 'was superseded by a later turn' : STANDING[status];
  if (!decision) return STANDING[status];
  return decision.by === 'expiry' ? STANDING.expired : `was ${verdictOf(decision)}`;
}

function contentOf({ user }: Suspension, call: SuspendedCall): KnownBlock[] {
  const { label, text } = argumentsOf(call);
  const voters = call.votes ?? [];
  const last = call.decision && !voters.some(({ by }) => by === call.decision?.by) ? [call.decision] : [];
  const reasons = [...voters, ...last].flatMap(({ by, reason }) => (reason ? `${by}: ${reason}` : []));
  return [
    ...(user ? [plain(`Asked for: ${user}`)] : []),
    ...(call.rule?.when ? [plain(`Rule: ${call.rule.when}`)] : []),
    ...(call.prompt ? [plain(`Question: ${call.prompt}`)] : []),
    // Slack refuses an empty text.
    ...(text ? [plain(label), preformatted(text)] : []),
    ...(reasons.length > 0 ? [plain(`Reasons: ${reasons.join(' · ')}`)] : []),
  ];
}

function choicesOf(tenant: string, { id }: Suspension, call: SuspendedCall): KnownBlock[] {
  function button(approved: boolean): Button {
    const choice: Choice = {
      tenant,
      suspension: id,
      call: call.call_id,
      revision: call.revision ?? 0,
      approved,
    };
    return {
      type: 'button',
      action_id: approved ? 'approve' : 'reject',
      text: plainText(approved ? 'Approve' : 'Reject'),
      style: approved ? 'primary' : 'danger',
      value: JSON.stringify(choice),
    };
  }
  const obstacle = whyNotApprovable(call);
  if (!obstacle)
    return [
      ...(call.runs_on ? [plain(RELEASE)] : []),
      { type: 'actions', elements: [button(true), button(false)] },
    ];
  return [
    plain(`It cannot be approved in Slack: ${obstacle}.`),
    { type: 'actions', elements: [button(false)] },
  ];
}
