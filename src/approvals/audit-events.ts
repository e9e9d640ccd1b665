import type { Caller } from '../access/keyring.ts';
import type { AuditEvent } from '../protocol/audit.ts';
import { type SuspendedCall, type Suspension, verdictOf } from '../protocol/suspension.ts';
import { asText } from '../tools/model-output.ts';
import type { Transition } from './lifecycle.ts';
import type { PlainVerdict } from './verdict.ts';

/* What the audit log is told of a suspension's life. */

type Actor = Pick<AuditEvent, 'actor' | 'person' | 'via'>;

export const actorOf = ({ name, person, via }: Caller): Actor => ({ actor: name, person, via });

export const aboutSuspension = ({ id, response_id }: Suspension) => ({ response_id, suspension_id: id });

export function aboutCall(suspension: Suspension, { call_id, toolset, name, rule }: SuspendedCall) {
  return { ...aboutSuspension(suspension), call_id, toolset: toolset ?? undefined, name, rule: rule?.id };
}

export function askedEvents(suspension: Suspension): AuditEvent[] {
  const actor = { actor: suspension.requested_by, person: suspension.requested_by_person };
  return suspension.calls
    .filter(({ kind }) => kind !== 'client')
    .map((call) => ({
      type: 'call.asked',
      ...actor,
      ...aboutCall(suspension, call),
      outcome: call.kind,
      arguments: call.arguments,
    }));
}

export function transitionEvents({
  record: { suspension },
  decided,
  cast,
  escalated = [],
  change,
}: Transition): AuditEvent[] {
  function told(call: SuspendedCall, verdict: PlainVerdict, actor: Actor): AuditEvent[] {
    const { arguments: args = call.arguments, output, reason } = verdict;
    const about = { ...actor, ...aboutCall(suspension, call), arguments: args };
    const edit: AuditEvent[] = verdict.arguments === undefined ? [] : [{ type: 'call.edited', ...about }];
    const outcome = call.decision ? 'settled' : 'waiting';
    return [
      ...edit,
      {
        type: `call.${verdictOf(verdict)}`,
        ...about,
        outcome,
        reason,
        output: output === undefined ? undefined : asText(output),
      },
    ];
  }

  const events = cast
    ? cast.votes.flatMap(({ call, verdict }) => told(call, verdict, actorOf(cast.by)))
    : decided.flatMap((call) =>
        call.decision ? told(call, call.decision, { actor: call.decision.by }) : [],
      );
  for (const call of escalated)
    events.push({ type: 'suspension.escalated', actor: 'gateway', ...aboutCall(suspension, call) });
  if (change === 'expired' || change === 'cancelled') {
    const { by, reason } = suspension.ended ?? {};
    events.push({
      type: `suspension.${change}`,
      actor: by ?? 'gateway',
      ...aboutSuspension(suspension),
      outcome: reason,
    });
  }
  return events;
}
