import { argumentsOfCall, isCall, isCallOutput, nameOfCall } from '../../protocol/calls.ts';
import type { ResponseObject } from '../../protocol/response.ts';
import type { EventOf } from '../../protocol/runs.ts';
import { asText } from '../../tools/model-output.ts';

export type CallEvent = EventOf<'call'>;

type Known = Pick<CallEvent, 'call_id' | 'name' | 'status'> & Partial<CallEvent>;

export function callEvent(response_id: string, { call_id, name, status, ...known }: Known): CallEvent {
  return {
    type: 'call',
    response_id,
    at: known.at ?? null,
    call_id,
    toolset: known.toolset ?? null,
    name,
    agent: known.agent ?? null,
    runs_on: known.runs_on ?? 'gateway',
    status,
    rule: known.rule ?? null,
    remembered: known.remembered ?? false,
    duration_ms: known.duration_ms ?? null,
    arguments: known.arguments ?? null,
    output: known.output ?? null,
    error: known.error ?? null,
  };
}

/** The server calls that the response itself tells of: by the id of their `mcp_call`, or else by their own. */
export function resultsIn({ id, output, gateway }: ResponseObject): Map<string, CallEvent> {
  const results = new Map<string, CallEvent>();
  for (const item of output) {
    if (item.type !== 'mcp_call' || item.status === 'in_progress') continue;
    const { server_label: toolset, name, arguments: args, output, approval_request_id } = item;
    const error = item.error ? asText(item.error) : null;
    const known = { call_id: approval_request_id ?? item.id, toolset, name, arguments: args, output, error };
    results.set(item.id, callEvent(id, { ...known, status: error === null ? 'completed' : 'failed' }));
  }
  for (const report of gateway.tool_calls) results.set(report.call_id, callEvent(id, report));
  return results;
}

/** The calls that the caller was given to run. A withheld one is not in the output until it is released. */
export function releasedCalls({ id, output }: ResponseObject): CallEvent[] {
  const answered = new Set(output.flatMap((item) => (isCallOutput(item) ? item.call_id : [])));
  return output.flatMap((item) => {
    if (!isCall(item) || answered.has(item.call_id)) return [];
    const known = { call_id: item.call_id, name: nameOfCall(item), arguments: argumentsOfCall(item) };
    return callEvent(id, { ...known, runs_on: 'client', status: 'released' });
  });
}
