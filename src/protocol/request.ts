import { z } from 'zod';
import type { ClaudeSettings } from './claude-settings.ts';
import { contentPart, jsonObject } from './content.ts';
import { conversationReference, metadata } from './conversation.ts';
import { durationText } from './duration.ts';
import type { Item } from './items.ts';
import type { JsonObject } from './json.ts';
import { routingFields } from './routing-fields.ts';
import { type RequestTool, toolChoice } from './tools.ts';

const textFormat = z.discriminatedUnion('type', [
  z.object({ type: z.literal('text') }),
  z.object({ type: z.literal('json_object') }),
  z.object({
    type: z.literal('json_schema'),
    name: z.string().optional(),
    description: z.string().optional(),
    schema: jsonObject,
    strict: z.boolean().optional(),
  }),
]);

/** The request fields that are the model's to honour. */
export const modelParameters = z.object({
  temperature: z.number().min(0).max(2).optional(),
  top_p: z.number().min(0).max(1).optional(),
  presence_penalty: z.number().optional(),
  frequency_penalty: z.number().optional(),
  top_logprobs: z.int().min(0).max(20).optional(),
  max_output_tokens: z.int().positive().optional(),
  parallel_tool_calls: z.boolean().optional(),
  reasoning: z.object({ effort: z.string().optional(), summary: z.string().optional() }).optional(),
  text: z.object({ format: textFormat.optional(), verbosity: z.string().optional() }).optional(),
  include: z.array(z.string()).optional(),
  truncation: z.enum(['auto', 'disabled']).optional(),
  service_tier: z.string().optional(),
  safety_identifier: z.string().optional(),
  user: z.string().optional(),
  prompt_cache_key: z.string().optional(),
  prompt_cache_retention: z.string().optional(),
  prompt_cache_options: jsonObject.optional(),
});

const oneOrMore = z.union([z.string(), z.array(z.string())]);

export const stopWhen = z.strictObject({
  step_count: z.int().positive().optional(),
  tool_called: oneOrMore.optional(),
  max_tokens: z.int().positive().optional(),
  max_cost: z.number().positive().optional(),
  finish_reason: oneOrMore.optional(),
});

export const promptReference = z.object({
  id: z.string(),
  version: z.string().optional(),
  variables: z.record(z.string(), z.union([z.string(), contentPart])).optional(),
});

/** The request fields that the gateway itself acts on. */
const runFields = z.object({
  instructions: z.string().optional(),
  tools: z.array(jsonObject).optional(),
  tool_choice: toolChoice.optional(),
  max_tool_calls: z.int().min(0).optional(),
  previous_response_id: z.string().optional(),
  conversation: conversationReference.optional(),
  prompt: promptReference.optional(),
  context_management: z
    .array(z.object({ type: z.literal('compaction'), compact_threshold: z.int().positive().nullish() }))
    .max(1)
    .optional(),
  stream: z.boolean().optional(),
  stream_options: jsonObject.optional(),
  store: z.boolean().optional(),
  background: z.boolean().optional(),
  background_options: jsonObject.optional(),
  metadata: metadata.optional(),
  client_metadata: jsonObject.optional(),
  session_id: z.string().max(256).optional(),
  context: jsonObject.optional(),
  stop_when: stopWhen.optional(),
  hold: durationText.optional(),
});

export const createFields = z.object({
  ...routingFields.shape,
  ...modelParameters.shape,
  ...runFields.shape,
});

export type ModelParameters = z.infer<typeof modelParameters> & {
  /** How many calls of hosted tools the response may still make. */
  max_tool_calls?: number;
};
export type PromptReference = z.infer<typeof promptReference>;
export type StopWhen = z.infer<typeof stopWhen>;

/** Everything in a request but its input. */
export interface Settings extends Omit<z.infer<typeof createFields>, 'tools'> {
  tools: RequestTool[];
  /** Fields that the gateway does not know; a Responses upstream gets them as they are. */
  extra: JsonObject;
  /** The request came in another API's format, so `extra` means nothing to a Responses upstream. */
  converted?: boolean;
  claude?: ClaudeSettings;
}

export interface CreateRequest {
  settings: Settings;
  input: Item[];
  /** The body as it arrived, which is stored in place of a second serialisation of `input`. */
  source?: Buffer;
  /** Ask no model: only set the history up, for a later response to continue. */
  warmUp?: boolean;
  /** The gateway made it, to apply steers. Its settings are those that the steered response ran with. */
  forSteers?: boolean;
  /** What its transport could not honour. */
  warnings?: string[];
  idempotencyKey?: string;
  /** How many times its client has sent it before. Absent if the client does not say. */
  retries?: number;
  /** Its client retries a broken stream by itself, with a request that may differ from the first. */
  isCodingAgent?: boolean;
}
