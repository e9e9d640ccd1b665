import { actorOf } from '../../approvals/audit-events.ts';
import type { AuditEvent } from '../../protocol/audit.ts';
import type { Call } from '../../records/run-state.ts';
import type { Run } from '../run.ts';

type Told = Pick<AuditEvent, 'type' | 'rule' | 'outcome' | 'arguments' | 'reason'>;

export function callEvent({ id, caller }: Run, call: Call, told: Told): AuditEvent {
  const { suspensionId: suspension_id, id: call_id, toolset, name } = call;
  return { ...actorOf(caller), response_id: id, suspension_id, call_id, toolset, name, ...told };
}

/** Has the audit log told of a call, in the commit that next stores the run. */
export function auditCall(run: Run, call: Call, told: Told): void {
  run.toAudit.push(callEvent(run, call, told));
}
