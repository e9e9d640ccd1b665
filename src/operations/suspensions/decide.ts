import { type Caller, requireRole } from '../../access/keyring.ts';
import type { Claim } from '../../access/load.ts';
import { isOverdue, type Transition, transition } from '../../approvals/lifecycle.ts';
import type { DecisionRequest } from '../../approvals/match-decisions.ts';
import { checkAgainstTool, invalidDecision } from '../../approvals/verdict.ts';
import { pause } from '../../protocol/clock.ts';
import { GatewayError } from '../../protocol/errors.ts';
import type { SuspendedCall, Suspension } from '../../protocol/suspension.ts';
import { waitingCalls } from '../../records/run-state.ts';
import { requireSuspension, undecided } from '../../records/suspension.ts';
import type { Engine, Needs } from '../../run/services.ts';
import { loadRun, type StoredRun } from '../../run/stored/load.ts';
import { isObstacle, requireTool } from '../../run/stored/obstacle.ts';
import type { Amend } from '../../run/stored/successor.ts';
import type { Tool } from '../../tools/tool.ts';
import { commitDecisions, needsTool } from './commit-decisions.ts';
import { expire, isHoldEnding } from './expire.ts';

const RETRY_MS = 25;

export interface Decisions {
  suspensionId: string;
  request: DecisionRequest;
  amend: Amend;
  /** Changes what the run needs to reach its tools, before the decisions are checked against those. */
  renew?(run: StoredRun): void;
  claim?: Claim;
}

/** Records a request's decisions, unless they are a repeat, and gives the suspension as it then stands. */
export async function decideSuspension(
  services: Engine,
  by: Caller,
  decisions: Decisions,
): Promise<Suspension> {
  const { clock, config } = services;
  const giveUpAt = clock.now() + 2 * config.store.lease;
  do {
    const suspension = await attempt(services, by, decisions);
    if (suspension) return suspension;
    await pause(clock, RETRY_MS);
  } while (clock.now() < giveUpAt);
  throw new GatewayError(
    'run_interrupted',
    'The run is between instances, and nothing was decided. Try again.',
  );
}

/** Gives nothing when the suspension changed meanwhile, and must be read again. */
async function attempt(services: Engine, by: Caller, decisions: Decisions): Promise<Suspension | undefined> {
  const { store, clock } = services;
  const { tenant } = by;
  const { suspensionId, request, amend, claim } = decisions;
  const stored = await requireSuspension(store, tenant, suspensionId);
  if (await isHoldEnding(services, tenant, stored)) return undefined;
  const now = clock.now();
  if (isOverdue(stored.value, now)) return expire(services, tenant, stored).then(() => undefined);

  const next = transition(stored.value, { type: 'decision', request, by }, now);
  // A repeat. The first try may have been stored, and then refused for want of a replica.
  if (!next) return store.confirm(suspensionId).then(() => stored.value.suspension);
  const storedRun = await loadRun(services, tenant, stored.value.suspension.response_id, claim);
  if (!storedRun) return undefined;
  decisions.renew?.(storedRun);
  await checkDecisions(services, storedRun, next, by);
  return (await commitDecisions(services, storedRun, stored.revision, next, { amend }))
    ? next.record.suspension
    : undefined;
}

/** Checks new decisions against their tools as those are now; and, if one releases the run, all of them again. */
async function checkDecisions(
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
