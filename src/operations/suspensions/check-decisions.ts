import { type Caller, requireRole } from '../../access/keyring.ts';
import type { Transition } from '../../approvals/lifecycle.ts';
import { checkAgainstTool, invalidDecision } from '../../approvals/verdict.ts';
import type { SuspendedCall } from '../../protocol/suspension.ts';
import { waitingCalls } from '../../records/run-state.ts';
import { undecided } from '../../records/suspension.ts';
import type { Needs } from '../../run/services.ts';
import type { StoredRun } from '../../run/stored/load.ts';
import { isObstacle, requireTool } from '../../run/stored/obstacle.ts';
import type { Tool } from '../../tools/tool.ts';

/** A rejection, and the news of what a client's or a cut-off call gave, are taken whatever has changed. */
export function needsTool({ kind, decision }: SuspendedCall): boolean {
  return decision?.approved ?? (kind === 'approval' || kind === 'input');
}

/** Checks new decisions against their tools as those are now; and, if one releases the run, all of them again. */
export async function checkDecisions(
  services: Needs<'config' | 'toolsets'>,
  storedRun: StoredRun,
  { record, decided: fresh }: Transition,
  by: Caller,
): Promise<void> {
  const waiting = waitingCalls(storedRun.state.thread);
  const checksAll = undecided(record).length === 0 && fresh.some(needsTool);
  for (const decided of checksAll ? record.suspension.calls : fresh) {
    const open = waiting.find(({ call }) => call.id === decided.call_id);
    if (!open || decided.decision?.approved === false || record.lateResults?.[decided.call_id]) continue;
    const tool = await requireTool(services, storedRun, open, { fresh: true }).catch((error) => {
      if (needsTool(decided) || !isObstacle(error)) throw error;
    });
    if (!tool) continue;
    if (fresh.includes(decided)) checkAgainstPolicy(decided, tool, by);
    await checkAgainstTool(decided, tool, services.config.limits.tool_result);
  }
}

/** A policy that has been tightened since the question was asked applies to its answer. */
function checkAgainstPolicy(call: SuspendedCall, { approval }: Tool, by: Caller): void {
  if (!approval) return;
  if (approval.decidedBy === 'reviewer') requireRole(by, ['reviewer'], `Deciding on ${call.name}`);
  if (call.decision?.arguments !== undefined && !approval.editable)
    throw invalidDecision(call, 'its arguments are no longer editable', 'arguments');
}
