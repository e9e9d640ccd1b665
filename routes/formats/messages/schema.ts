import { z } from 'zod';
import { jsonObject } from '../../../src/protocol/content.ts';
import { echoed, gatewayFields } from '../read-request.ts';

const text = z.object({ type: z.literal('text'), text: z.string(), parsed_output: echoed });

const base64 = z.object({ type: z.literal('base64'), media_type: z.string(), data: z.string().min(1) });
const url = z.object({ type: z.literal('url'), url: z.string().min(1) });
const image = z.object({ type: z.literal('image'), source: z.discriminatedUnion('type', [base64, url]) });

const document = z.object({
  type: z.literal('document'),
  title: z.string().nullish(),
  source: z.discriminatedUnion('type', [
    base64,
    url,
    z.object({ type: z.literal('text'), media_type: echoed, data: z.string() }),
  ]),
});

const media = z.discriminatedUnion('type', [text, image, document]);

const block = z.discriminatedUnion('type', [
  media,
  z.object({ type: z.literal('thinking'), thinking: z.string(), signature: z.string().optional() }),
  z.object({ type: z.literal('redacted_thinking'), data: z.string() }),
  z.object({
    type: z.literal('tool_use'),
    id: z.string().min(1),
    name: z.string(),
    input: jsonObject,
    caller: echoed,
  }),
  z.object({
    type: z.literal('tool_result'),
    tool_use_id: z.string().min(1),
    content: z.union([z.string(), z.array(media)]).nullish(),
    is_error: z.boolean().nullish(),
  }),
]);

const message = z.object({
  role: z.enum(['user', 'assistant', 'system']),
  content: z.union([z.string(), z.array(block)]),
});

const tool = z.object({
  type: z.literal('custom', "Anthropic's own tools are not offered; give the tool an input_schema").nullish(),
  name: z.string().min(1),
  description: z.string().nullish(),
  input_schema: jsonObject,
  strict: z.boolean().nullish(),
});

const parallel = { disable_parallel_tool_use: z.boolean().nullish() };
const toolChoice = z.discriminatedUnion('type', [
  z.object({ type: z.enum(['auto', 'any', 'none']), ...parallel }),
  z.object({ type: z.literal('tool'), name: z.string(), ...parallel }),
]);

const display = z.enum(['summarized', 'omitted']).nullish();
const thinking = z.discriminatedUnion('type', [
  z.object({ type: z.literal('enabled'), budget_tokens: z.int().positive(), display }),
  z.object({ type: z.literal('adaptive'), display }),
  z.object({ type: z.literal('disabled') }),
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
  temperature: z.number().min(0).max(1).optional(),
  top_p: z.number().min(0).max(1).optional(),
  stop_sequences: z.array(z.string()).optional(),
  metadata: z.object({ user_id: z.string().nullish() }).optional(),
  service_tier: z.enum(['auto', 'standard_only']).optional(),
  stream: z.boolean().optional(),
});

export type MessagesRequest = z.infer<typeof messagesRequest>;
export type Message = z.infer<typeof message>;
export type Block = z.infer<typeof block>;
export type Media = z.infer<typeof media>;
