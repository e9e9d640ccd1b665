import { z } from 'zod';
import { jsonObject } from '../../../src/protocol/content.ts';
import { echoed, gatewayFields } from '../read-request.ts';
import { cacheControl, markable, tool, toolChoice } from './tool-schema.ts';

const text = z.object({
  type: z.literal('text'),
  text: z.string(),
  citations: echoed,
  parsed_output: echoed,
  ...markable,
});

const base64 = z.object({ type: z.literal('base64'), media_type: z.string(), data: z.string().min(1) });
const url = z.object({ type: z.literal('url'), url: z.string().min(1) });
const image = z.object({
  type: z.literal('image'),
  source: z.discriminatedUnion('type', [base64, url]),
  ...markable,
});

const document = z.object({
  type: z.literal('document'),
  title: z.string().nullish(),
  source: z.discriminatedUnion('type', [
    base64,
    url,
    z.object({ type: z.literal('text'), media_type: echoed, data: z.string() }),
  ]),
  ...markable,
});

const media = z.discriminatedUnion('type', [text, image, document]);
const toolReference = z.object({ type: z.literal('tool_reference'), tool_name: z.string(), ...markable });
const namedTool = z.object({ type: z.literal('tool_reference'), name: z.string() });
const call = { id: z.string().min(1), input: jsonObject, caller: echoed, ...markable };

const page = z.object({
  type: z.literal('web_search_result'),
  url: z.string(),
  title: z.string().nullish(),
  encrypted_content: echoed,
  page_age: echoed,
});

const block = z.discriminatedUnion('type', [
  media,
  z.object({ type: z.literal('thinking'), thinking: z.string(), signature: z.string().optional() }),
  z.object({ type: z.literal('redacted_thinking'), data: z.string() }),
  z.object({ type: z.literal('tool_use'), name: z.string(), ...call }),
  z.object({
    type: z.literal('tool_result'),
    tool_use_id: z.string().min(1),
    content: z.union([z.string(), z.array(z.discriminatedUnion('type', [media, toolReference]))]).nullish(),
    is_error: z.boolean().nullish(),
    ...markable,
  }),
  z.object({ type: z.literal('server_tool_use'), name: z.literal('web_search'), ...call }),
  z.object({
    type: z.literal('web_search_tool_result'),
    tool_use_id: z.string().min(1),
    content: z.union([
      z.array(page),
      z.object({ type: z.literal('web_search_tool_result_error'), error_code: z.string() }),
    ]),
    caller: echoed,
    ...markable,
  }),
  z.object({
    type: z.literal('tool_addition'),
    tool: z.discriminatedUnion('type', [
      namedTool,
      z.object({ type: z.literal('tool_definition'), definition: tool }),
    ]),
    ...markable,
  }),
  z.object({ type: z.literal('tool_removal'), tool: namedTool, ...markable }),
]);

const message = z
  .object({
    role: z.enum(['user', 'assistant', 'system']),
    content: z.union([z.string(), z.array(block)]).optional(),
    clear_at: z.enum(['next_user_message', 'never']).nullish(),
    output_config: z.object({ effort: z.string().nullish() }).nullish(),
  })
  .refine(({ content, output_config }) => content !== undefined || output_config, {
    path: ['content'],
    error: 'a message needs content',
  });

const display = z
  .enum(['summarized', 'omitted', 'updates'])
  .nullish()
  .transform((given) => given ?? undefined);
const thinking = z.discriminatedUnion('type', [
  z.object({ type: z.literal('enabled'), budget_tokens: z.int().positive(), display }),
  z.object({ type: z.literal('adaptive'), display }),
  z.object({ type: z.enum(['disabled', 'between_tools']) }),
]);

const format = z.object({ type: z.literal('json_schema'), schema: jsonObject });

export const messagesRequest = z.object({
  ...gatewayFields,
  messages: z.array(message).min(1),
  max_tokens: z.int().positive(),
  system: z.union([z.string(), z.array(text)]).optional(),
  tools: z.array(tool).optional(),
  tool_choice: toolChoice.optional(),
  thinking: thinking.optional(),
  output_config: z.object({ effort: z.string().nullish(), format: format.nullish() }).optional(),
  output_format: format.optional(),
  cache_control: cacheControl.optional(),
  context_management: z.object({ edits: z.array(z.looseObject({ type: z.string() })).nullish() }).optional(),
  temperature: z.number().min(0).max(1).optional(),
  top_p: z.number().min(0).max(1).optional(),
  stop_sequences: z.array(z.string()).optional(),
  metadata: z.object({ user_id: z.string().nullish() }).optional(),
  service_tier: z.enum(['auto', 'standard_only']).optional(),
  stream: z.boolean().optional(),
});

export const countRequest = messagesRequest.partial({ max_tokens: true });

export type MessagesRequest = z.infer<typeof countRequest>;
export type Message = z.infer<typeof message>;
export type Block = z.infer<typeof block>;
export type BlockOf<Type extends Block['type']> = Extract<Block, { type: Type }>;
export type Media = z.infer<typeof media>;
export type TextBlock = z.infer<typeof text>;
