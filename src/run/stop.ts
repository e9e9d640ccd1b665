import type { StopWhen } from '../protocol/request.ts';
import type { Scope } from './scope.ts';

const DEFAULT_STEP_COUNT = 25;

/** A request may tighten its alias's conditions, but not loosen them. */
export function stricterOf(alias: StopWhen | undefined, request: StopWhen | undefined): StopWhen | undefined {
  if (!alias || !request) return alias ?? request;
  const least = (a?: number, b?: number) => (a === undefined || b === undefined ? (a ?? b) : Math.min(a, b));
  return {
    step_count: least(alias.step_count, request.step_count),
    max_tokens: least(alias.max_tokens, request.max_tokens),
    max_cost: least(alias.max_cost, request.max_cost),
    tool_called: listOf(alias.tool_called, request.tool_called),
    finish_reason: listOf(alias.finish_reason, request.finish_reason),
  };
}

const listOf = (...values: (string | string[] | undefined)[]): string[] =>
  values.flatMap((value) => value ?? []);

/** The condition that forbids a further step. Tokens and cost are the whole run's, also for a sub-agent. */
export function stopReason({ run, thread, agent }: Scope): string | undefined {
  const { lastStep, settings } = thread;
  const { totals } = run.state;
  const { step_count = DEFAULT_STEP_COUNT, tool_called, finish_reason } = settings.stop_when ?? {};
  const spending = stricterOf(run.state.thread.settings.stop_when, settings.stop_when);
  if (totals.tokens >= (spending?.max_tokens ?? Number.POSITIVE_INFINITY)) return 'max_tokens';
  if (totals.costUsd >= (spending?.max_cost ?? Number.POSITIVE_INFINITY)) return 'max_cost';
  if (!lastStep) return undefined;
  if (lastStep.overLimit) return 'max_tool_calls';
  if (listOf(tool_called).some((name) => lastStep.tools.includes(name))) return 'tool_called';
  if (listOf(finish_reason).includes(lastStep.finish)) return 'finish_reason';
  if (thread.steps >= step_count) return 'step_count';
  // A sub-agent is a running tool, which a steer lets finish.
  return agent === undefined && run.isSteered?.() ? 'steered' : undefined;
}
