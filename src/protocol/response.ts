import { z } from 'zod';
import { jsonObject } from './content.ts';
import type { Item } from './items.ts';
import type { JsonObject } from './json.ts';
import { providerFindings } from './provider-findings.ts';
import { promptReference } from './request.ts';
import { suspension } from './suspension.ts';
import { toolChoice } from './tools.ts';

/** Input includes cached tokens and output includes reasoning, whatever the provider's habit. */
const usage = z.object({
  input_tokens: z.int(),
  input_tokens_details: z.object({ cached_tokens: z.int(), cache_write_tokens: z.int().optional() }),
  output_tokens: z.int(),
  output_tokens_details: z.object({ reasoning_tokens: z.int() }),
  total_tokens: z.int(),
  /** A response's `gateway.cost_usd` if that is known, where OpenRouter's clients look for it. */
  cost: z.number().optional(),
});

const attempt = z.object({
  provider: z.string(),
  model: z.string(),
  error: z.string().nullable(),
  latency_ms: z.int(),
});

const toolCallReport = z.object({
  call_id: z.string(),
  toolset: z.string(),
  name: z.string(),
  arguments: z.string(),
  status: z.enum(['completed', 'failed', 'rejected']),
  output: z.string().nullable(),
  error: z.string().nullable(),
  /** An MCP server's `structuredContent`, for a call that came over MCP. */
  structured_content: jsonObject.optional(),
  /** That of the person or the rule that kept it from running. */
  reason: z.string().optional(),
  agent: z.string().optional(),
});

export const gatewayReport = z.object({
  attempts: z.array(attempt),
  steps: z.int(),
  tool_calls: z.array(toolCallReport),
  cost_usd: z.number().nullable(),
  warnings: z.array(z.string()),
  /** The one of `stop` that ended the answer, where that is known. */
  stop_sequence: z.string().optional(),
});

export const errorBody = z.looseObject({
  type: z.string(),
  code: z.string(),
  param: z.string().nullable(),
  message: z.string(),
});

export const responseObject = z.object({
  id: z.string(),
  object: z.literal('response'),
  created_at: z.int(),
  completed_at: z.int().nullable(),
  status: z.enum(['queued', 'in_progress', 'completed', 'incomplete', 'failed', 'cancelled']),
  incomplete_details: z.object({ reason: z.string() }).nullable(),
  error: errorBody.nullable(),
  model: z.string(),
  previous_response_id: z.string().nullable(),
  instructions: z.string().nullable(),
  output: z.array(z.looseObject({ type: z.string(), id: z.string() })),
  tools: z.array(jsonObject),
  tool_choice: toolChoice,
  truncation: z.enum(['auto', 'disabled']),
  parallel_tool_calls: z.boolean(),
  text: jsonObject,
  top_p: z.number(),
  presence_penalty: z.number(),
  frequency_penalty: z.number(),
  top_logprobs: z.int(),
  temperature: z.number(),
  reasoning: z.object({ effort: z.string().nullable(), summary: z.string().nullable() }).nullable(),
  usage: usage.nullable(),
  max_output_tokens: z.int().nullable(),
  max_tool_calls: z.int().nullable(),
  store: z.boolean(),
  background: z.boolean(),
  service_tier: z.string(),
  metadata: z.record(z.string(), z.string()),
  safety_identifier: z.string().nullable(),
  prompt_cache_key: z.string().nullable(),
  prompt_cache_retention: z.string().optional(),
  prompt_cache_options: jsonObject.optional(),
  user: z.string().optional(),
  conversation: z.object({ id: z.string() }).optional(),
  prompt: promptReference.optional(),
  ...providerFindings.shape,
  gateway: gatewayReport,
  suspension: suspension.optional(),
});

export type ErrorBody = z.infer<typeof errorBody>;
export type Usage = z.infer<typeof usage>;
export type Attempt = z.infer<typeof attempt>;
export type ToolCallReport = z.infer<typeof toolCallReport>;
export type GatewayReport = z.infer<typeof gatewayReport>;
export type OutputItem = Item & { id: string };
export type ResponseObject = Omit<z.infer<typeof responseObject>, 'output'> & { output: OutputItem[] };
export type StreamEvent = JsonObject & { type: string };

export function isFinished({ status }: Pick<ResponseObject, 'status'>): boolean {
  return status !== 'queued' && status !== 'in_progress';
}
