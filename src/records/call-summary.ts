import { hash } from 'node:crypto';
import { isCall } from '../protocol/calls.ts';
import { textOf } from '../protocol/content.ts';
import { childId, partitionOf } from '../protocol/ids.ts';
import type { Item } from '../protocol/items.ts';
import type { ResponseObject, ToolCallReport } from '../protocol/response.ts';
import type { Write } from '../store/store.ts';
import { recordKind } from './format.ts';
import type { Call, Place, RunState } from './run-state.ts';

/** The `error` of an `mcp_call` that is closed because its call has paused. Such an item tells no outcome. */
export const WAITS_FOR_ANSWER = 'This call has not ended: it waits for a person to answer.';

/*
 * Which server calls a response made, for a client that resends its history without them. A call summary holds
 * nothing that a user, a model or a tool wrote, so it outlasts `store: false` and DELETE.
 */

export const callSummaries = recordKind<CallSummary>('call_summary');

export interface CallSummary {
  responseId: string;
  continues?: string;
  suspensionId?: string;
  /** Whether it failed or was cancelled, so that another response may have taken its place. */
  hasStopped?: boolean;
  calls: SummarizedCall[];
  /** The calls to sub-agents that wait in the suspension. */
  delegations?: Omit<SummarizedCall, 'status'>[];
  /** The caller's own calls that need no decision, and wait only for those that do. */
  behind?: Omit<SummarizedCall, 'status'>[];
  /** Never stored: set on one that is made from a response in progress. */
  isRunning?: boolean;
}

interface SummarizedCall {
  /** As a client's history has it. */
  id: string;
  toolset: string;
  name: string;
  status: ToolCallReport['status'];
}

export type ServerCall = SummarizedCall & Pick<ToolCallReport, 'arguments' | 'output' | 'error' | 'reason'>;

/** The server calls that have ended in a response, without those of sub-agents. */
export function serverCallsOf({ gateway, output }: ResponseObject): ServerCall[] {
  const hidden = gateway.tool_calls.flatMap(({ call_id, agent, ...call }) =>
    agent ? [] : { id: call_id, ...call },
  );
  const shown = output.flatMap((item): ServerCall | [] => {
    if (item.type !== 'mcp_call' || item.status === 'in_progress' || item.error === WAITS_FOR_ANSWER)
      return [];
    const { approval_request_id, id, server_label: toolset, name, arguments: args, output = null } = item;
    const error = typeof item.error === 'string' ? item.error : null;
    return {
      id: approval_request_id ?? id,
      toolset,
      name,
      arguments: args,
      output,
      error,
      status: error ? 'failed' : 'completed',
    };
  });
  return [...hidden, ...shown];
}

export function summaryOf(response: ResponseObject, continues?: string): CallSummary {
  const calls = serverCallsOf(response).map(({ id, toolset, name, status }) => ({
    id,
    toolset,
    name,
    status,
  }));
  const hasStopped = response.status === 'failed' || response.status === 'cancelled' || undefined;
  return { responseId: response.id, continues, suspensionId: response.suspension?.id, hasStopped, calls };
}

/** Finds a turn that has no call id of its own by its place and its words, however a format joined those. */
export function spokenId({ after, turns }: Place, items: readonly Item[]): string {
  const said = items.flatMap((item) => (item.type === 'message' ? textOf(item.content) : []));
  return childId('said', after, hash('sha256', `${turns} ${said.join('').replace(/\s/g, '')}`).slice(0, 16));
}

/** Stores a response's summary under each id that a later history could lead to. */
export function summaryWrites(
  tenant: string,
  response: ResponseObject,
  { lineage: { continues, place }, thread }: RunState,
  expiresAt: number | null,
): Write[] {
  const summary = summaryOf(response, continues);
  if (summary.calls.length === 0 && !summary.suspensionId && !summary.hasStopped && !continues) return [];
  const delegations = thread.calls.filter(({ agent }) => agent);
  const behind = thread.calls.filter(({ withheld, question }) => withheld && !question);
  const named = ({ id, toolset = '', name }: Call) => ({ id, toolset, name });
  if (delegations.length > 0) summary.delegations = delegations.map(named);
  if (behind.length > 0) summary.behind = behind.map(named);
  const ids = [response.id];
  if (place && !response.output.some(isCall) && partitionOf(place.after) === partitionOf(response.id))
    ids.push(spokenId(place, response.output));
  return ids.map((id) => callSummaries.put(tenant, id, summary, { expiresAt }));
}
