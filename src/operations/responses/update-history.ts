import { countingReads } from '../../access/count-reads.ts';
import { isTrigger } from '../../history/context-window/summary.ts';
import { restoreServerCalls } from '../../history/server-calls/restore.ts';
import type { ModelTurn } from '../../history/server-calls/turns.ts';
import { GatewayError } from '../../protocol/errors.ts';
import type { CreateRequest } from '../../protocol/request.ts';
import type { Suspension } from '../../protocol/suspension.ts';
import type { Client } from '../../run/client.ts';
import type { Run } from '../../run/run.ts';
import { cancelSuspension } from '../../run/suspension/commit-transition.ts';

/**
 * Brings a new run's history up to date with the server calls of its earlier turns. A question that it goes
 * past is superseded first, so that the model is never told "did not run" of a call that still could.
 */
export async function updateHistory(
  run: Run,
  turns: readonly ModelTurn[],
  client: Client,
  { warmUp, forSteers }: CreateRequest,
): Promise<void> {
  const { services, tenant, caller, state } = run;
  const { thread, lineage } = state;
  // A summary and a warm-up only restate the history.
  const goesOn = !warmUp && !isTrigger(thread.history.at(-1));

  async function pass(waiting: Suspension): Promise<Suspension> {
    // A try that its client gave up on may come after its own retry, whose question this would then be.
    const isGivenUp = run.abandoned || (run.isRetriedBy(client) && client.isGone());
    if (!goesOn || isGivenUp) return waiting;
    if (forSteers)
      throw new GatewayError(
        'decision_required',
        `${waiting.response_id} waits for a decision, which a steer does not go past.`,
      );
    const suspension = await cancelSuspension(services, tenant, waiting.id, {
      reason: 'superseded',
      by: caller.name,
    });
    if (suspension.ended?.reason === 'superseded')
      run.writer.warn(
        `This request went on past ${waiting.id}, which was waiting for a decision, and so cancelled it.`,
      );
    return suspension;
  }

  const { store } = countingReads(services, client.claim);
  const history = await restoreServerCalls(thread.history, lineage.inherited.history, turns, {
    store,
    tenant,
    pass,
  });
  if (!history) return;
  thread.history = history;
  lineage.diverged = true;
}
