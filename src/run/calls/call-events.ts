import { actorOf } from '../../approvals/audit-events.ts';
import type { JudgedCall } from '../../approvals/question.ts';
import type { AuditEvent } from '../../protocol/audit.ts';
import type { Call } from '../../records/run-state.ts';
import { namesOf, note } from '../milestones.ts';
import type { Run } from '../run.ts';
import type { Scope } from '../scope.ts';

type Told = Pick<AuditEvent, 'type' | 'rule' | 'outcome' | 'grant_id' | 'arguments' | 'reason'>;

export function callEvent({ id, caller }: Run, call: Call, told: Told): AuditEvent {
  const { suspensionId: suspension_id, id: call_id, toolset, name } = call;
  return { ...actorOf(caller), response_id: id, suspension_id, call_id, toolset, name, ...told };
}

/** Has the audit log told of a call, in the commit that next stores the run. */
export function auditCall(run: Run, call: Call, told: Told): void {
  run.toAudit.push(callEvent(run, call, told));
}

/** A call that starts under a rule that asks, with no approval of its own, has an earlier one's `remember`. */
export function auditStart({ run, agent }: Scope, call: Call, { judgement: { rule } }: JudgedCall): void {
  const isRemembered = rule?.action === 'ask' && !call.approved && !call.started;
  const outcome = isRemembered ? 'remembered' : undefined;
  auditCall(run, call, { type: 'call.started', rule: rule?.id, outcome, arguments: call.arguments });
  note(run, {
    type: 'started',
    ...namesOf(call),
    agent,
    rule: rule?.id,
    remembered: isRemembered || undefined,
  });
}
