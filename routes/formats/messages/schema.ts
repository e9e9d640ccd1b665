import { z } from 'zod';
import { jsonObject } from '../../../src/protocol/content.ts';
import { echoed, gatewayFields } from '../read-request.ts';

const cacheControl = z.object({ type: z.literal('ephemeral'), ttl: z.enum(['5m', '1h']).nullish() });
const markable = { cache_control: cacheControl.nullish() };

const clientTool = z.object({
  type: z.literal('custom').nullish(),
  name: z.string().min(1),
  description: z.string().nullish(),
  input_schema: jsonObject,
  strict: z.boolean().nullish(),
  defer_loading: z.boolean().nullish(),
  ...markable,
});

const domains = z.array(z.string()).nullish();
const webSearch = z.object({
  type: z.enum(['web_search_20250305', 'web_search_20260209', 'web_search_20260318']),
  name: z.literal('web_search'),
  allowed_domains: domains,
  blocked_domains: domains,
  max_uses: z.int().positive().nullish(),
  user_location: jsonObject.nullish(),
  ...markable,
});

const toolSearch = z.object({
  type: z.enum(
    ['bm25', 'regex'].flatMap((by) => [`tool_search_tool_${by}`, `tool_search_tool_${by}_20251119`]),
  ),
  name: z.string(),
  ...markable,
});

const tool = z.discriminatedUnion('type', [clientTool, webSearch, toolSearch], {
  error: ({ code }) =>
    code === 'invalid_union'
      ? "of Anthropic's own tools only web search is offered; give the tool an input_schema"
      : undefined,
});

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

const parallel = { disable_parallel_tool_use: z.boolean().nullish() };
const toolChoice = z.discriminatedUnion('type', [
  z.object({ type: z.enum(['auto', 'any', 'none']), ...parallel }),
  z.object({ type: z.literal('tool'), name: z.string(), ...parallel }),
]);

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
export type CacheControl = z.infer<typeof cacheControl>;
export type Tool = z.infer<typeof tool>;
export type ClientTool = z.infer<typeof clientTool>;
export type WebSearchTool = z.infer<typeof webSearch>;
