import { z } from 'zod';
import { jsonObject } from '../../../src/protocol/content.ts';
import { errorBody, responseObject } from '../../../src/protocol/response.ts';
import type { Route } from '../../route.ts';
import type { Format } from '../format.ts';
import { serveFormat } from '../serve.ts';
import { MessageEvents } from './events.ts';
import { type MessagesRequest, messagesRequest } from './schema.ts';
import { toError } from './to-error.ts';
import { toMessage } from './to-message.ts';
import { toRequest } from './to-request.ts';

const format: Format<MessagesRequest> = {
  schema: messagesRequest,
  refused: {
    mcp_servers: 'Attach a toolset to the alias or the key, or declare it through POST /v1/responses.',
    container: "Anthropic's own tools are not offered.",
    inference_geo: "Choose where a request may go with 'provider.only'.",
  },
  toRequest,
  carries: ['message', 'reasoning', 'function_call'],
  toAnswer: toMessage,
  openStream: () => new MessageEvents(),
};

export const messagesRoute: Route = {
  method: 'POST',
  url: '/v1/messages',
  summary: "Create a response, in the format of Anthropic's Messages",
  roles: ['caller'],
  body: messagesRequest,
  answers: {
    200: z.object({
      id: z.string(),
      type: z.literal('message'),
      role: z.literal('assistant'),
      model: z.string(),
      content: z.array(jsonObject),
      stop_reason: z.string(),
      usage: jsonObject,
      gateway: responseObject.shape.gateway,
    }),
  },
  streams: true,
  errors: {
    schema: z.object({ type: z.literal('error'), error: errorBody, request_id: z.string() }),
    toBody: toError,
  },
  requestIdHeader: 'request-id',
  handle: (exchange) => serveFormat(format, exchange),
};
