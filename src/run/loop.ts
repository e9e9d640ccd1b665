import { GatewayError, shuttingDown, toGatewayError } from '../protocol/errors.ts';
import { waitingCalls } from '../records/run-state.ts';
import { settleCalls } from './calls/settle.ts';
import { writeUnseenCalls } from './calls/unseen-calls.ts';
import type { Answer } from './client.ts';
import { areAllCleared } from './client-tools/release.ts';
import { finishResponse } from './finish.ts';
import { observeRun } from './observe.ts';
import type { Ending, Run } from './run.ts';
import { enter, type Scope } from './scope.ts';
import { takeStep } from './step.ts';
import { stopReason } from './stop.ts';
import { hold } from './suspension/hold.ts';

/** The one loop: for new, background, resumed and recovered runs, and for sub-agents. */
async function runThread(scope: Scope): Promise<Ending> {
  const { run, thread } = scope;
  const isTop = scope.agent === undefined;
  if (isTop) writeUnseenCalls(run);
  for (;;) {
    await settleCalls(scope, runThread);
    if (run.signal.aborted) {
      if (isTop) run.keepResumePoint();
      return { type: 'cancelled' };
    }

    if (thread.calls.length > 0) {
      if (areAllCleared(thread)) return { type: 'completed' };
      if (isTop && waitingCalls(thread).length === 0) return { type: 'failed', error: clientHasGone() };
      if (isTop && (await hold(run))) continue;
      return { type: 'suspended' };
    }
    if (thread.clientCalls.length > 0 || (isTop && run.state.direct)) return { type: 'completed' };

    const reason = stopReason(scope);
    if (reason) return { type: 'incomplete', reason };
    // Between steps nothing is in flight, so this is the cheapest moment to change instances.
    if (isTop && run.response.background && run.services.runs.draining) run.interrupt(shuttingDown());

    const ending = await takeStep(scope);
    if (ending) return ending;
  }
}

const clientHasGone = () =>
  new GatewayError(
    'run_interrupted',
    'This run lost its client when its instance stopped, so it started no further tool.',
  );

/** Takes a run to its end, and stores that. */
export async function drive(run: Run, scope?: Scope): Promise<Answer> {
  const { runs, clock, config } = run.services;
  runs.add(run);
  // It may take no step, at which a run otherwise begins to renew its slot.
  if (run.state.direct) run.quota?.keepRenewing();
  const observeEnd = observeRun(run);
  run.writer.startHeartbeat(clock, config.server.heartbeat);
  let ending: Ending;
  try {
    ending = await runThread(scope ?? (await enter(run, run.state.thread)));
  } catch (error) {
    ending = { type: 'failed', error };
  }
  run.writer.stopHeartbeat();
  // Before the client is told, so that its next request finds the slot free.
  if (run.quota) await run.quota.release();
  return finishResponse(run, ending).finally(() => {
    observeEnd(ending);
    runs.remove(run);
  });
}

/** For a run that no request waits on: whoever wants its outcome reads the store. */
export async function driveDetached(run: Run, scope?: Scope): Promise<void> {
  await drive(run, scope).catch((error) => {
    run.services.log.error(
      { err: toGatewayError(error), response_id: run.id },
      'A run could not be concluded',
    );
  });
}
