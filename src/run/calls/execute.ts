import { type JudgedCall, questionAbout } from '../../approvals/question.ts';
import { failed, ranWithoutResult } from '../../history/call-results.ts';
import { messageOf } from '../../protocol/errors.ts';
import { WAITS_FOR_ANSWER } from '../../records/call-summary.ts';
import type { Call, CallResult } from '../../records/run-state.ts';
import { NotCarriedOut } from '../../tools/network-failure.ts';
import { ASK_A_PERSON, Pause, StructuredResult, type ToolAction } from '../../tools/tool.ts';
import { namesOf, note } from '../milestones.ts';
import { observeTool } from '../observe.ts';
import type { Scope } from '../scope.ts';
import { askAgain } from './ask-again.ts';
import type { CallDisplay } from './call-display.ts';
import { auditCall, auditStart } from './call-events.ts';
import { handInLateResult } from './cut-off.ts';
import { pauseCall, resumptionOf } from './paused-call.ts';
import { timed } from './tool-context.ts';
import { failureOf, logToolFailure, type ToolFailure } from './tool-failure.ts';
import { toResult } from './tool-result.ts';

/** Runs a tool between two durable marks: "started" before it, and its result after. */
export async function execute(
  scope: Scope,
  call: Call,
  judged: JudgedCall,
  action: Extract<ToolAction, { type: 'execute' }>,
  display: CallDisplay,
): Promise<void> {
  const { run } = scope;
  const { clock, config } = run.services;
  const { tool, args } = judged;
  const { started } = call;
  function finished(outcome: CallResult['status'] | 'not_run' | 'asked'): void {
    auditCall(run, call, { type: 'call.finished', outcome });
    if (outcome === 'not_run' || outcome === 'asked') note(run, { type: outcome, ...namesOf(call) });
  }
  auditStart(scope, call, judged);
  Object.assign(call, { started: true, ifCutOff: questionAbout('recovery', judged) });
  // After a long pause the lease may be another's, which only a further commit can tell.
  do await run.journal.checkpoint();
  while (clock.now() >= run.journal.lease.until);
  if (run.signal.aborted) {
    call.started = started;
    finished('not_run');
    return;
  }

  if (!action.mayAsk) display.start();
  const observeEnd = observeTool(scope, call, tool);
  let failure: ToolFailure = 'unfit_result';
  const outcome = timed(scope, call, tool, async (context) => {
    const value = await action.execute(
      args,
      context,
      (event) => display.progress(event),
      resumptionOf(run, call),
    );
    if (value instanceof Pause) return value;
    if (value === ASK_A_PERSON) return undefined;
    const given = value instanceof StructuredResult ? value : { value, structure: undefined };
    const isForMcpClient = run.state.direct && scope.agent === undefined;
    return toResult(tool, args, given.value, config.limits.tool_result).then(
      (result) => (isForMcpClient ? { ...result, structure: given.structure } : result),
      (error) => ranWithoutResult(messageOf(error)),
    );
  }).catch((error) => {
    failure = failureOf(error);
    return error instanceof NotCarriedOut && (call.approved || call.paused)
      ? error
      : failed(messageOf(error));
  });

  function record(result: CallResult | NotCarriedOut | Pause | undefined): void {
    if (result instanceof Pause) {
      finished('asked');
      pauseCall(run, call, judged, result);
      display.abandon(WAITS_FOR_ANSWER);
      return;
    }
    finished(result instanceof NotCarriedOut ? 'not_run' : (result?.status ?? 'asked'));
    if (result instanceof NotCarriedOut) {
      call.started = started;
      const givenUp = askAgain(call, questionAbout('approval', judged), result.message);
      if (givenUp) display.finish(givenUp, failure);
      else {
        logToolFailure(scope, call, failure);
        display.abandon(result.message);
      }
    } else if (result) display.finish(result, failure);
    else Object.assign(call, { started: false, question: questionAbout('input', judged) });
  }

  run.toolsInHand++;
  try {
    await run.unlessInterrupted(outcome).then(record).finally(observeEnd);
    await run.journal.checkpoint();
  } catch (error) {
    void outcome.then(async (result) => {
      if (result && 'status' in result) await handInLateResult(run, call, result);
    });
    throw error;
  } finally {
    run.toolsInHand--;
  }
}
