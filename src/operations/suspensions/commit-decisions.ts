import type { Transition } from '../../approvals/lifecycle.ts';
import type { Decision, SuspendedCall } from '../../protocol/suspension.ts';
import { wins } from '../../run/journal.ts';
import { launch } from '../../run/launch.ts';
import type { Engine } from '../../run/services.ts';
import type { StoredRun } from '../../run/stored/load.ts';
import { newSuccessor, type Succession } from '../../run/stored/successor.ts';
import { announce } from '../../run/suspension/announce.ts';
import { applyDecisions } from '../../run/suspension/apply-decisions.ts';
import { commitTransition, transitionWrites } from '../../run/suspension/commit-transition.ts';

/** A rejection, and the news of what a client's or a cut-off call gave, are taken whatever has changed. */
export function needsTool({
  kind,
  decision,
}: {
  kind: SuspendedCall['kind'];
  decision: Pick<Decision, 'approved'> | null;
}): boolean {
  return decision?.approved ?? (kind === 'approval' || kind === 'input');
}

/**
 * Stores a transition that decides calls. The last decision and the run that it releases are one commit, so
 * racing decisions have one winner, and no crash can part an approval from its run. Gives false to the losers.
 */
export async function commitDecisions(
  services: Engine,
  storedRun: StoredRun,
  revision: number,
  next: Transition,
  succession: Pick<Succession, 'amend' | 'foreground'> = {},
): Promise<boolean> {
  const { tenant } = storedRun.caller;
  const waitingSpan = storedRun.state.trace?.run;
  if (waitingSpan) services.tracing?.request()?.link(waitingSpan);
  if (!next.needsSuccessor) return commitTransition(services, tenant, revision, next);

  const { record, decided, change = 'decided' } = next;
  const { run, obstacle } = await newSuccessor(services, storedRun, {
    ...succession,
    input: record.input,
    decide: (thread) => applyDecisions(thread, record),
  });
  // A person who lets a call run is told now that it cannot. Any other run waits for an instance that suits it.
  if (obstacle && decided.some(needsTool)) throw obstacle;
  record.suspension.resumed_by = run.id;
  const writes = await transitionWrites(services, tenant, revision, next);
  const won = await wins(launch(run, writes, { canRunHere: !obstacle }));
  if (won) announce(services, tenant, change, record.suspension, decided);
  return won;
}
