import { toGatewayError } from '../../protocol/errors.ts';
import type { CallContext } from '../health/health-recorder.ts';
import type { ModelRequest } from '../provider.ts';
import type { Plan } from '../selection/select.ts';
import { OutputRelay } from './output-relay.ts';
import { withoutState, withStateOf } from './reasoning-state.ts';
import type { Step, StepListener, StepResult } from './step.ts';
import { stepError } from './step-error.ts';
import { stepResult } from './step-result.ts';
import { stopSequencesOf } from './stop-sequences.ts';
import { type CallObserver, costOfCall, factsOf, TargetCall } from './target-call.ts';
import { type Choice, TargetQueue } from './target-queue.ts';

export interface StepContext extends CallContext {
  random(): number;
  onServed(step: Step, targetId: string): void;
}

/** After a tool's result a model may have nothing to add, and a provider may have stopped at a sequence untold. */
function mayBeSilent(request: ModelRequest): boolean {
  const last = request.history.at(-1);
  const isAsked = last === undefined || (last.type === 'message' && last.role !== 'assistant');
  return !isAsked || stopSequencesOf(request).length > 0;
}

/** Works through a plan until one target has answered, none is left, or the caller has gone. */
export function runStep(step: Step, plan: Plan, listener: StepListener, context: StepContext) {
  return new Promise<StepResult>((resolve) => {
    const { clock, settings } = context;
    const startedAt = clock.now();
    const queue = new TargetQueue(plan, settings);
    const calls: TargetCall[] = [];
    let running: TargetCall[] = [];
    let relay: OutputRelay | undefined;
    /** An empty answer that will do, if no other target has more to say. */
    let silent: TargetCall | undefined;
    let cancelRetry: (() => void) | undefined;
    let isOver = false;

    const observer: CallObserver = {
      answered(call) {
        for (const loser of running) {
          if (loser === call) continue;
          loser.abort('hedge_lost');
          queue.putFirst(loser.choice);
        }
        running = [call];
        if (step.streamed) commit(call);
      },
      overdue: advance,
      ended(call) {
        running = running.filter((each) => each !== call);
        if (!call.failure || relay) return conclude(call);
        const mayShedState = call.failure.kind === 'reasoning_rejected' && !call.choice.stateless;
        if (call.failedAsEmpty && mayBeSilent(step.request)) silent ??= call;
        else if (mayShedState && withoutState(call.request) !== call.request)
          queue.putFirst({ ...call.choice, stateless: true });
        else queue.failed(call.choice, call.failure);
        if (call !== silent) call.held = [];
        advance();
      },
    };

    function conclude(call: TargetCall): void {
      const { finish, stopSequence } = call.answer;
      if (!relay) commit(call);
      relay?.flush();
      if (!finish || (call.failure && call !== silent)) {
        giveUp();
        return;
      }
      call.report.error = null;
      context.onServed(step, call.choice.candidate.target.id);
      settle({ finish, stopSequence });
    }

    /** Starts what should run now: a hedge beside one overdue call, or the next try when none is running. */
    function advance(): void {
      const now = clock.now();
      if (running.length > 0) {
        const hedge = running.length === 1 && running[0]?.isOverdue ? queue.next(now) : undefined;
        if (hedge) start(hedge);
        return;
      }
      const choice = queue.next(now) ?? queue.lastResort();
      const retry = choice ? undefined : queue.retry(now, startedAt, context.random);
      if (choice) start(choice);
      else if (retry) cancelRetry = clock.after(retry.waitMs, () => start(retry.choice));
      else if (silent) conclude(silent);
      else giveUp();
    }

    function start(choice: Choice): void {
      try {
        const { provider } = choice.candidate.target;
        const request = choice.stateless ? withoutState(step.request) : withStateOf(provider, step.request);
        const call = new TargetCall(choice, request, context, observer);
        calls.push(call);
        running.push(call);
        call.start();
      } catch (error) {
        fail(error);
      }
    }

    function commit(call: TargetCall): void {
      relay = new OutputRelay(call, listener, fail);
      relay.open();
    }

    function giveUp(): void {
      const committed = relay?.call;
      const coolingDown = committed ? [] : queue.waiting.map(({ candidate }) => candidate.target);
      const maxCooldownMs = settings.breaker.max_cooldown;
      settle({ error: stepError({ calls, committed, coolingDown, now: clock.now(), maxCooldownMs }) });
    }

    function fail(error: unknown): void {
      settle({ error: toGatewayError(error) });
    }

    function abandon(): void {
      settle({ aborted: true });
    }

    function settle(outcome: StepResult['outcome']): void {
      if (isOver) return;
      isOver = true;
      stopListening();
      cancelRetry?.();
      relay?.stop();
      for (const call of running) call.abort('aborted');
      const costs = calls.map(costOfCall);
      const result = stepResult({ outcome, calls, costs, committed: relay?.call }, plan.warnings);
      resolve(result);
      step.onAttempts?.(calls.map((call, index) => factsOf(call, costs[index], result.usage)));
    }

    const stopListening = step.signal.onAbort(abandon);
    if (step.signal.aborted) abandon();
    else advance();
  });
}
