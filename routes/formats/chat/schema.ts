import { z } from 'zod';
import { jsonObject } from '../../../src/protocol/content.ts';
import { modelParameters } from '../../../src/protocol/request.ts';
import { echoed, gatewayFields } from '../read-request.ts';

const optionalText = z.string().nullish();
const cachePoint = { prompt_cache_breakpoint: jsonObject.nullish() };

const part = z.discriminatedUnion('type', [
  z.object({ type: z.literal('text'), text: z.string(), ...cachePoint }),
  z.object({ type: z.literal('refusal'), refusal: z.string() }),
  z.object({
    type: z.literal('image_url'),
    image_url: z.object({ url: z.string().min(1), detail: optionalText }),
    ...cachePoint,
  }),
  z.object({
    type: z.literal('file'),
    file: z
      .object({ file_data: optionalText, file_id: optionalText, filename: optionalText })
      .refine((file) => file.file_data || file.file_id, 'a file needs file_data or file_id'),
    ...cachePoint,
  }),
  z.object({
    type: z.literal('input_audio'),
    input_audio: z.object({ data: z.string(), format: z.string() }),
  }),
]);
const content = z.union([z.string(), z.array(part)]);

const call = { id: z.string().min(1), index: echoed };
const toolCall = z.discriminatedUnion('type', [
  z.object({
    ...call,
    type: z.literal('function').optional(),
    function: z.object({ name: z.string(), arguments: z.string(), parsed_arguments: echoed }),
  }),
  z.object({ ...call, type: z.literal('custom'), custom: z.object({ name: z.string(), input: z.string() }) }),
]);

const assistantMessage = z.object({
  role: z.literal('assistant'),
  content: content.nullish(),
  refusal: optionalText,
  tool_calls: z.array(toolCall).nullish(),
  reasoning_content: optionalText,
  reasoning_details: z
    .array(z.object({ type: z.string(), text: optionalText, data: optionalText }))
    .nullish(),
  annotations: echoed,
  parsed: echoed,
});

const message = z.discriminatedUnion('role', [
  z.object({ role: z.enum(['system', 'developer', 'user']), content }),
  assistantMessage,
  z.object({ role: z.literal('tool'), tool_call_id: z.string().min(1), content, name: echoed }),
]);

const described = { name: z.string().min(1), description: optionalText };
const customFormat = z.discriminatedUnion('type', [
  z.object({ type: z.literal('text') }),
  z.object({ type: z.literal('grammar'), grammar: z.object({ definition: z.string(), syntax: z.string() }) }),
]);
const tool = z.discriminatedUnion('type', [
  z.object({
    type: z.literal('function'),
    function: z.object({ ...described, parameters: jsonObject.nullish(), strict: z.boolean().nullish() }),
  }),
  z.object({ type: z.literal('custom'), custom: z.object({ ...described, format: customFormat.nullish() }) }),
]);

const named = z.object({ name: z.string() });
const namedTool = z.discriminatedUnion('type', [
  z.object({ type: z.literal('function'), function: named }),
  z.object({ type: z.literal('custom'), custom: named }),
]);
const allowedTools = z.object({
  type: z.literal('allowed_tools'),
  allowed_tools: z.object({ mode: z.enum(['auto', 'required']), tools: z.array(namedTool) }),
});

const responseFormat = z.discriminatedUnion('type', [
  z.object({ type: z.enum(['text', 'json_object']) }),
  z.object({
    type: z.literal('json_schema'),
    json_schema: z.object({
      name: optionalText,
      description: optionalText,
      schema: jsonObject,
      strict: z.boolean().nullish(),
    }),
  }),
]);

/** The fields that have the same name and meaning in both APIs. */
export const sameFields = modelParameters
  .omit({ max_output_tokens: true, reasoning: true, text: true, include: true })
  .extend({ stream: z.boolean().optional(), metadata: z.record(z.string(), z.string()).optional() });

export const chatRequest = z.object({
  ...gatewayFields,
  ...sameFields.shape,
  messages: z.array(message).min(1),
  tools: z.array(tool).optional(),
  tool_choice: z
    .union([z.enum(['none', 'auto', 'required']), z.discriminatedUnion('type', [namedTool, allowedTools])])
    .optional(),
  response_format: responseFormat.optional(),
  max_completion_tokens: z.int().positive().optional(),
  max_tokens: z.int().positive().optional(),
  reasoning_effort: z.string().optional(),
  verbosity: z.string().optional(),
  logprobs: z.boolean().optional(),
  store: z.boolean().optional(),
  stream_options: z.object({ include_usage: z.boolean().nullish() }).optional(),
  n: z.literal(1, 'only one choice is made; send a request for each').optional(),
  modalities: z.array(z.literal('text', 'only text is made')).optional(),
});

export type ChatRequest = z.infer<typeof chatRequest>;
export type ChatMessage = z.infer<typeof message>;
export type AssistantMessage = z.infer<typeof assistantMessage>;
export type ChatContent = z.infer<typeof content>;
export type ChatTool = z.infer<typeof tool>;
export type NamedTool = z.infer<typeof namedTool>;
