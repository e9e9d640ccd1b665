import { questionAbout } from '../../approvals/question.ts';
import { failed } from '../../history/call-results.ts';
import { messageOf } from '../../protocol/errors.ts';
import type { Call, CallResult } from '../../records/run-state.ts';
import { NeverSent } from '../../tools/network-failure.ts';
import { ASK_A_PERSON, type ToolAction } from '../../tools/tool.ts';
import { observeTool } from '../observe.ts';
import type { Scope } from '../scope.ts';
import { decisionKept, type RunnableCall } from './authorize.ts';
import type { CallDisplay } from './call-display.ts';
import { handInLateResult } from './cut-off.ts';
import { timed } from './tool-context.ts';
import { toResult } from './tool-result.ts';

/** Runs a tool between two durable marks: "started" before it, and its result after. */
export async function execute(
  scope: Scope,
  call: Call,
  { tool, args }: RunnableCall,
  action: Extract<ToolAction, { type: 'execute' }>,
  display: CallDisplay,
): Promise<void> {
  const { run } = scope;
  const { clock, config } = run.services;
  const { started } = call;
  Object.assign(call, { started: true, ifCutOff: questionAbout('recovery', tool, args) });
  // After a long pause the lease may be another's, which only a further commit can tell.
  do await run.journal.checkpoint();
  while (clock.now() >= run.journal.lease.until);
  if (run.signal.aborted) {
    call.started = started;
    return;
  }

  if (!action.mayAsk) display.start();
  const observeEnd = observeTool(scope, call, tool);
  const outcome = timed(scope, call, tool, async (context) => {
    const value = await action.execute(args, context, (event) => display.progress(event));
    return value === ASK_A_PERSON ? undefined : toResult(tool, args, value, config.limits.tool_result);
  }).catch((error) => (error instanceof NeverSent && call.approved ? error : failed(messageOf(error))));

  function record(result: CallResult | NeverSent | undefined): void {
    if (result instanceof NeverSent) {
      call.started = started;
      display.abandon(result.message);
      throw decisionKept(call, result.message);
    }
    if (result) display.finish(result);
    else Object.assign(call, { started: false, question: questionAbout('input', tool, args) });
  }

  run.toolsInHand++;
  try {
    await run.unlessInterrupted(outcome).then(record).finally(observeEnd);
    await run.journal.checkpoint();
  } catch (error) {
    void outcome.then(async (result) => {
      if (result && !(result instanceof NeverSent))
        await handInLateResult(run.services, run, call.id, result);
    });
    throw error;
  } finally {
    run.toolsInHand--;
  }
}
