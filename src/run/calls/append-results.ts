import { HistoryBuilder } from '../../history/history-builder.ts';
import { messageOf } from '../../protocol/errors.ts';
import type { HistoryItem } from '../../protocol/items.ts';
import { type Call, historyIdOf } from '../../records/run-state.ts';
import type { NextTurn } from '../../tools/tool.ts';
import type { Scope } from '../scope.ts';
import { isShown } from './call-display.ts';
import { resultItem, writeSealedCalls } from './sealed-calls.ts';
import { withinTimeout } from './tool-context.ts';

/** Moves the results that are in into the history, in the order of their calls. */
export async function appendResults(scope: Scope): Promise<void> {
  const { thread } = scope;
  const finished = thread.calls.filter((call) => call.result);
  thread.calls = thread.calls.filter((call) => !call.result);
  thread.history.push(...finished.flatMap(resultItem));
  if (thread.calls.length === 0) thread.history.push(...thread.queued.splice(0));
  if (scope.agent === undefined) sealHiddenCalls(scope, finished);
  for (const call of finished) await applyNextTurn(scope, call);
}

/**
 * Calls that are no output items travel sealed, so that a client which resends its history keeps them.
 * With `store: false` all do: the SDKs leave an `mcp_call`, or its output, out of what they resend.
 */
function sealHiddenCalls({ run, thread }: Scope, finished: Call[]): void {
  const hidden = finished
    .filter((call) => !run.response.store || (!isShown(call) && call.request !== 'answered'))
    // So that the sealed call and its replayed `mcp_call` are one call.
    .map((call) => ({ ...call, id: historyIdOf(call) }));
  if (hidden.length === 0) return;
  writeSealedCalls(run, hidden, thread.calls.length === 0);
  run.writer.events.flush();
}

async function applyNextTurn(scope: Scope, call: Call): Promise<void> {
  const { run, thread } = scope;
  const tool = call.withheld ? undefined : scope.registry.find(call)?.tool;
  const nextTurnParams = tool?.nextTurnParams;
  if (!nextTurnParams || call.result?.status !== 'completed') return;
  const { model, instructions, temperature, top_p, max_output_tokens } = thread.settings;
  const now: NextTurn = {
    model,
    instructions,
    temperature,
    top_p,
    max_output_tokens,
    input: [...thread.history],
  };
  try {
    const args = await tool.input.check(JSON.parse(call.arguments));
    const { input, ...changes } = await withinTimeout(scope, call, tool, (context) =>
      nextTurnParams(args.ok ? args.value : undefined, now, context),
    );
    if (input) replaceHistory(scope, input);
    Object.assign(thread.settings, changes);
  } catch (error) {
    run.writer.warn(`The tool ${tool.name} could not change the next step: ${messageOf(error)}`);
  }
}

function replaceHistory({ run, thread, agent }: Scope, input: NonNullable<NextTurn['input']>): void {
  const { history } = new HistoryBuilder(run.services.sealer, run.tenant).addTranscript(input).build();
  // The builder closes every server call, but these are still to get their results.
  const isOpen = (item: HistoryItem) =>
    item.type === 'function_call_output' && thread.calls.some(({ id }) => id === item.call_id);
  thread.history = history.filter((item) => !isOpen(item));
  if (agent === undefined)
    Object.assign(run.state.lineage, { parent: undefined, inherited: { history: 0, tools: 0 } });
}
