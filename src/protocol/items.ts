import { z } from 'zod';
import { contentPart, jsonObject } from './content.ts';
import type { JsonObject } from './json.ts';
import type { RequestTool } from './tools.ts';

const common = { id: z.string().optional(), status: z.string().optional() };
const callId = z.string().min(1);
const toolOutput = z.union([z.string(), z.array(contentPart)]);
const reasoningText = z.object({ type: z.string(), text: z.string() });
const serverCall = { server_label: z.string(), name: z.string(), arguments: z.string() };

function item<Type extends string, Shape extends z.ZodRawShape>(type: Type, shape: Shape) {
  return z.object({ type: z.literal(type), ...common }).extend(shape);
}

/** The item types that the gateway reads. Any other passes through as an {@link OpaqueItem}. */
export const itemSchemas = {
  message: item('message', {
    role: z.enum(['user', 'assistant', 'system', 'developer']),
    content: z.array(contentPart, { error: 'expected a string or a list of content parts' }),
    phase: z.string().optional(),
  }),
  function_call: item('function_call', {
    call_id: callId,
    name: z.string(),
    namespace: z.string().optional(),
    arguments: z.string(),
  }),
  function_call_output: item('function_call_output', { call_id: callId, output: toolOutput }),
  custom_tool_call: item('custom_tool_call', {
    call_id: callId,
    name: z.string(),
    namespace: z.string().optional(),
    input: z.string(),
  }),
  custom_tool_call_output: item('custom_tool_call_output', { call_id: callId, output: toolOutput }),
  reasoning: item('reasoning', {
    summary: z.array(reasoningText).optional(),
    content: z.array(reasoningText).optional(),
    encrypted_content: z.string().optional(),
  }),
  compaction: item('compaction', { encrypted_content: z.string() }),
  item_reference: item('item_reference', { id: z.string() }),
  additional_tools: item('additional_tools', { tools: z.array(jsonObject) }),
  mcp_list_tools: item('mcp_list_tools', {
    server_label: z.string(),
    tools: z.array(jsonObject).optional(),
    error: z.unknown().optional(),
  }),
  mcp_call: item('mcp_call', {
    ...serverCall,
    approval_request_id: z.string().nullish(),
    output: z.string().nullish(),
    error: z.unknown().optional(),
  }),
  mcp_approval_request: item('mcp_approval_request', { ...serverCall, id: z.string() }),
  mcp_approval_response: item('mcp_approval_response', {
    approval_request_id: z.string(),
    approve: z.boolean(),
    /** An edit, as in a resume. Dropping it would run the call unedited. */
    arguments: z.unknown().optional(),
    reason: z.string().optional(),
  }),
};

type ItemOf<Type extends keyof typeof itemSchemas> = z.infer<(typeof itemSchemas)[Type]>;

export type MessageItem = ItemOf<'message'>;
export type FunctionCallOutputItem = ItemOf<'function_call_output'>;
export type CustomToolCallItem = ItemOf<'custom_tool_call'>;
type CustomToolCallOutputItem = ItemOf<'custom_tool_call_output'>;
export type CompactionItem = ItemOf<'compaction'>;
export type McpListToolsItem = ItemOf<'mcp_list_tools'>;
export type McpCallItem = ItemOf<'mcp_call'>;
export type McpApprovalRequestItem = ItemOf<'mcp_approval_request'>;
type McpApprovalResponseItem = ItemOf<'mcp_approval_response'>;
type AdditionalToolsItem = Omit<ItemOf<'additional_tools'>, 'tools'> & { tools: RequestTool[] };
export type ToolOutput = z.infer<typeof toolOutput>;

export type FunctionCallItem = ItemOf<'function_call'> & {
  /** Marks a server-side call in a run's history. Neither clients nor providers see it. */
  toolset?: string;
};

export type ReasoningItem = ItemOf<'reasoning'> & {
  /**
   * What a provider needs back (a signature, encrypted reasoning), unsealed from `encrypted_content`.
   * A provider only ever sees its own. An item that still has `encrypted_content` was not sealed by us.
   */
  state?: { issuer: string; data: JsonObject };
};

/** An item that the gateway carries without reading. At run time, any type not heard of yet is one too. */
export interface OpaqueItem extends JsonObject {
  type:
    | `${'shell' | 'local_shell' | 'apply_patch' | 'computer'}_call${'' | '_output'}`
    | `${'web_search' | 'file_search' | 'code_interpreter' | 'image_generation' | 'tool_search'}_call`
    | 'tool_search_output'
    | 'compaction_trigger';
  id?: string;
  status?: string;
  call_id?: string;
}

/** An item as a model's history holds it: references are resolved, and server calls are function calls. */
export type HistoryItem =
  | MessageItem
  | FunctionCallItem
  | FunctionCallOutputItem
  | CustomToolCallItem
  | CustomToolCallOutputItem
  | ReasoningItem
  | CompactionItem
  | OpaqueItem;

/** An item as clients send and receive it. */
export type Item =
  | HistoryItem
  | AdditionalToolsItem
  | ItemOf<'item_reference'>
  | McpListToolsItem
  | McpCallItem
  | McpApprovalRequestItem
  | McpApprovalResponseItem;

export function textMessage(role: MessageItem['role'], text: string): MessageItem {
  return {
    type: 'message',
    role,
    content: [{ type: role === 'assistant' ? 'output_text' : 'input_text', text }],
  };
}
