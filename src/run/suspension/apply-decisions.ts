import { rejected } from '../../history/call-results.ts';
import { answeredBy, type CallItem, isCallOutput } from '../../protocol/calls.ts';
import type { HistoryItem, Item } from '../../protocol/items.ts';
import type { Decision } from '../../protocol/suspension.ts';
import { type Thread, waitingCalls } from '../../records/run-state.ts';
import type { SuspensionRecord } from '../../records/suspension.ts';
import { asToolOutput } from '../../tools/model-output.ts';

/** Gives each waiting call its decision. The loop acts on them. Returns the items that came with them. */
export function applyDecisions(thread: Thread, record: SuspensionRecord): Item[] {
  const { suspension, input, lateResults } = record;
  const decisionOn = (id: string) =>
    suspension.calls.find((call) => call.call_id === id)?.decision ?? undefined;
  const itemFor = (id: string) => input.find((item) => answeredBy(item) === id);

  for (const { call } of waitingCalls(thread)) {
    call.decision = decisionOn(call.id);
    if (call.decision?.arguments !== undefined) call.observed = undefined;
    call.byReviewer = record.byReviewer?.includes(call.id);
    call.met = record.terms[call.id]?.demands;
    call.suspensionId = suspension.id;
    call.lateResult = lateResults?.[call.id];
    if (call.request && itemFor(call.id)?.type === 'mcp_approval_response') call.request = 'answered';
  }
  const known = thread.history.length;
  thread.clientCalls = thread.clientCalls.filter((call) => {
    const decision = decisionOn(call.call_id);
    const item = itemFor(call.call_id);
    if (decision)
      thread.history.push(item && isCallOutput(item) ? (item as HistoryItem) : outputOf(call, decision));
    return !decision;
  });
  const messages = input.filter((item) => item.type === 'message');
  thread.queued.push(...messages);
  const approvals = input.filter((item) => item.type === 'mcp_approval_response');
  return [...approvals, ...thread.history.slice(known), ...messages];
}

function outputOf({ type, call_id }: CallItem, { output, reason }: Decision): HistoryItem {
  const takesText = type === 'function_call' || type === 'custom_tool_call';
  const given = takesText && output !== undefined ? asToolOutput(output) : output;
  return { type: `${type}_output`, call_id, output: given ?? rejected(reason).output } as HistoryItem;
}
