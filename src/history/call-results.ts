import type { HistoryItem, ToolOutput } from '../protocol/items.ts';
import type { JsonObject } from '../protocol/json.ts';
import type { Ended } from '../protocol/suspension.ts';
import type { Call, CallResult } from '../records/run-state.ts';

/* Everything that the gateway itself tells a model about a call. */

export function failed(error: string, more?: JsonObject): CallResult {
  return { status: 'failed', error, output: JSON.stringify({ error, ...more }) };
}

/** For a tool that ran to its end, but whose result cannot be given to the model. */
export const ranWithoutResult = (error: string): CallResult =>
  failed(error, { note: 'The tool ran to its end, so it may have taken effect. Do not repeat it.' });

export function rejected(reason: string | undefined): CallResult {
  const error = 'A person rejected this call, so it did not run. Do not try it again.';
  return { ...failed(error, { reason }), status: 'rejected', reason };
}

export function denied(reason: string | undefined): CallResult {
  const error = 'A rule denies this call, so it did not run. Do not try it again.';
  return { ...failed(error, { reason }), status: 'rejected', reason };
}

export function outcomeUnknown(reason: string | undefined): CallResult {
  const error =
    'This call was interrupted and its outcome is unknown: it may have taken effect. Do not try it again.';
  return { ...failed(error, { reason }), status: 'rejected', reason };
}

/** For a call whose outcome is still to come, or unknown to this history. */
export const OPEN_OUTCOMES = {
  missing: failed(
    'This conversation does not have the outcome of this call. Do not repeat it unless the user asks you to.',
  ).output,
  waiting: failed('This call has not run yet: it waits for a person to decide. Do not repeat it.').output,
  running: failed('This call is being carried out, and its result is not in yet. Do not repeat it.').output,
};

const OPEN = new Set(Object.values(OPEN_OUTCOMES));

export const isOpenOutcome = (output: ToolOutput): boolean => OPEN.has(output);

/** The ids of the calls whose outcome a history lacks. */
export const openCallIds = (history: readonly HistoryItem[]): string[] =>
  history.flatMap((item) =>
    item.type === 'function_call_output' && isOpenOutcome(item.output) ? item.call_id : [],
  );

/** For a call whose question ended without an answer. */
export function neverAnswered({ reason }: Ended, mayHaveRun: boolean): ToolOutput {
  const why = {
    superseded: 'the conversation went on without it',
    expired: 'nobody decided in time',
  };
  const cause = reason === 'superseded' || reason === 'expired' ? why[reason] : 'its response was cancelled';
  if (mayHaveRun) return outcomeUnknown(`It was not taken up again: ${cause}.`).output;
  return failed(`This call did not run, and will not: ${cause}.`).output;
}

/** For a call of which only its name and status are left. */
export function noLongerKept(status: CallResult['status']): ToolOutput {
  const ending = {
    completed: 'ran and completed',
    failed: 'was tried and failed',
    rejected: 'was rejected or interrupted',
  };
  return JSON.stringify({
    note: `This call ${ending[status]}. Its arguments and result are no longer kept. Do not repeat it.`,
  });
}

/** The history keeps the call as the model made it, so an edit is told with the result. */
export function modelOutputOf(call: Call, { output }: CallResult): ToolOutput {
  if (!call.edited) return output;
  const text = `A person edited the arguments before approving. The call ran with: ${call.arguments}\n`;
  return typeof output === 'string' ? text + output : [{ type: 'input_text', text }, ...output];
}
