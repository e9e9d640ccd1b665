import type { CustomToolCallItem, FunctionCallItem, Item, OpaqueItem } from './items.ts';

export type CallItem = FunctionCallItem | CustomToolCallItem | (OpaqueItem & { call_id: string });
export type OutputOfCall = Item & { call_id: string; output?: unknown };

/** The toolset that a caller's own tool is said to be in, where rules govern it. */
export const CLIENT_TOOLSET = 'client';

const hasCallId = (item: Item): boolean => 'call_id' in item && typeof item.call_id === 'string';

/** A call that someone must answer, of whatever tool type. */
export const isCall = (item: Item): item is CallItem => item.type.endsWith('_call') && hasCallId(item);

/** A call that the provider has carried out itself, such as a search. */
export const isHostedCall = (item: Item): boolean =>
  item.type.endsWith('_call') && !hasCallId(item) && item.type !== 'tool_search_call';

export const isCallOutput = (item: Item): item is OutputOfCall =>
  item.type.endsWith('_output') && hasCallId(item);

/** A built-in tool has no name but its type: `shell` for a `shell_call`. */
export function nameOfCall(call: Item): string {
  return 'name' in call && typeof call.name === 'string' ? call.name : call.type.replace(/_call$/, '');
}

/** All that tells which tool a call is for. */
export function calledBy(call: Item): { type: string; name: string; namespace?: string } {
  const namespace = 'namespace' in call && typeof call.namespace === 'string' ? call.namespace : undefined;
  return { type: call.type, name: nameOfCall(call), namespace };
}

export function argumentsOfCall(call: CallItem): string {
  if (call.type === 'function_call') return call.arguments;
  if (call.type === 'custom_tool_call') return call.input;
  return JSON.stringify(call.action ?? call.operation ?? call.arguments ?? {});
}

/** The call that an input item answers, if it answers one. */
export function answeredBy(item: Item): string | undefined {
  if (item.type === 'mcp_approval_response') return item.approval_request_id;
  return isCallOutput(item) ? item.call_id : undefined;
}

/** Approval requests and tool lists do not count: clients replay those between their answers. */
export function isFromModel(item: Item): boolean {
  return item.type === 'message'
    ? item.role === 'assistant'
    : item.type === 'reasoning' || item.type.endsWith('_call');
}
