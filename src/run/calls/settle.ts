import type { JudgedCall } from '../../approvals/question.ts';
import { failed, outcomeUnknown } from '../../history/call-results.ts';
import type { Call, CallResult } from '../../records/run-state.ts';
import type { Scope } from '../scope.ts';
import { appendResults } from './append-results.ts';
import { throwIfGivenUp } from './ask-again.ts';
import { authorize } from './authorize.ts';
import { CallDisplay } from './call-display.ts';
import { auditCall, auditStart } from './call-events.ts';
import { execute } from './execute.ts';
import { delegate, type RunThread } from './sub-agent.ts';

/** Takes a step's calls as far as they go, side by side. Those left in `thread.calls` wait. */
export async function settleCalls(scope: Scope, runThread: RunThread): Promise<void> {
  const { run, thread } = scope;
  const { calls } = thread;
  if (calls.length === 0 && thread.queued.length === 0) return;

  // A retry can overtake a slow commit. So its mark is stored first, and a run whose client has left by then stops.
  const mayRunHere = calls.length === 0 || calls.some(({ withheld }) => !withheld);
  if (mayRunHere && run.isRetriedBy(run.client) && !run.journaled) await run.journal.checkpoint();

  // All are authorized first, so that they start, and are shown, in the model's order.
  const clearances = await Promise.all(calls.map((call) => authorize(scope, call)));
  const outcomes = await Promise.allSettled(
    calls.map((call, index) => act(scope, call, clearances[index], runThread)),
  );
  if (run.interruption) throw run.interruption;
  if (run.signal.aborted) windUp(scope);
  await appendResults(scope);
  // A denial starts no tool, so nothing else would store it before the model hears of it.
  if (run.toAudit.some(({ type }) => type === 'call.denied')) await run.journal.checkpoint();
  for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
  throwIfGivenUp(calls);
}

async function act(
  scope: Scope,
  call: Call,
  cleared: CallResult | JudgedCall | undefined,
  runThread: RunThread,
) {
  if (!cleared) return;
  const display = new CallDisplay(scope, call);
  if ('status' in cleared) return display.finish(cleared);
  if (scope.run.signal.aborted) return;
  const { action } = cleared.tool;
  try {
    if (action.type === 'execute') await execute(scope, call, cleared, action, display);
    else if (action.type === 'agent') {
      if (!call.agent) auditStart(scope, call, cleared);
      const result = await delegate(scope, call, action.agent, runThread);
      if (!result) return;
      auditCall(scope.run, call, { type: 'call.finished', outcome: result.status });
      display.finish(result, 'sub_agent');
    }
  } finally {
    display.abandon();
  }
}

/** Gives a cancelled run's open calls their results, once the state that a retry goes on from is set aside. */
function windUp(scope: Scope): void {
  const { run, thread, agent } = scope;
  if (agent === undefined) run.keepResumePoint();
  else if (run.abandoned) return;
  for (const call of thread.calls) if (!call.result) new CallDisplay(scope, call).finish(notRun(call));
}

function notRun(call: Call): CallResult {
  if (call.started || call.paused || call.agent) return outcomeUnknown('The response was cancelled.');
  return { ...failed('The response was cancelled before this call ran.'), status: 'rejected' };
}
