import { z } from 'zod';
import { jsonObject } from '../../../src/protocol/content.ts';
import { responseObject } from '../../../src/protocol/response.ts';
import type { Route } from '../../route.ts';
import type { Format } from '../format.ts';
import { serveFormat } from '../serve.ts';
import { Chunks } from './chunks.ts';
import { type ChatRequest, chatRequest } from './schema.ts';
import { toCompletion } from './to-completion.ts';
import { toRequest } from './to-request.ts';

const format: Format<ChatRequest> = {
  schema: chatRequest,
  refused: {
    functions: "Use 'tools'.",
    function_call: "Use 'tool_choice'.",
    audio: 'Only text is made.',
    web_search_options: 'Use the web_search tool of POST /v1/responses.',
  },
  toRequest,
  carries: ['message', 'reasoning', 'function_call', 'custom_tool_call'],
  toAnswer: toCompletion,
  openStream: (body) => new Chunks(body.stream_options?.include_usage ?? false),
};

export const chatRoute: Route = {
  method: 'POST',
  url: '/v1/chat/completions',
  summary: "Create a response, in the format of OpenAI's Chat Completions",
  roles: ['caller'],
  body: chatRequest,
  answers: {
    200: z.object({
      id: z.string(),
      object: z.literal('chat.completion'),
      created: z.int(),
      model: z.string(),
      choices: z.array(z.object({ index: z.int(), message: jsonObject, finish_reason: z.string() })),
      usage: jsonObject.optional(),
      gateway: responseObject.shape.gateway,
    }),
  },
  streams: true,
  handle: (exchange) => serveFormat(format, exchange),
};
