import { z } from 'zod';
import { jsonObject } from '../../../src/protocol/content.ts';
import { errorBody, responseObject } from '../../../src/protocol/response.ts';
import type { Exchange, Route } from '../../route.ts';
import type { Format } from '../format.ts';
import { serveFormat } from '../serve.ts';
import { countTokens, tokenCount } from './count-tokens.ts';
import { MessageEvents } from './events.ts';
import { countRequest, type MessagesRequest, messagesRequest } from './schema.ts';
import { toError } from './to-error.ts';
import { toMessage } from './to-message.ts';
import { toRequest } from './to-request.ts';

const format: Format<MessagesRequest> = {
  schema: messagesRequest,
  refused: {
    mcp_servers: 'Attach a toolset to the alias or the key, or declare it through POST /v1/responses.',
    container: "Of Anthropic's own tools only web search is offered.",
    inference_geo: "Choose where a request may go with 'provider.only'.",
  },
  toRequest,
  carries: ['message', 'reasoning', 'function_call', 'web_search_call'],
  toAnswer: toMessage,
  openStream: (_body, usage) => new MessageEvents(usage),
};

const common = {
  method: 'POST',
  roles: ['caller'],
  errors: {
    schema: z.object({ type: z.literal('error'), error: errorBody, request_id: z.string() }),
    toBody: toError,
  },
  requestIdHeader: 'request-id',
} as const;

const createRoute: Route = {
  ...common,
  url: '/v1/messages',
  summary: "Create a response, in the format of Anthropic's Messages",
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
  handle: (exchange: Exchange) => serveFormat(format, exchange),
};

const countRoute: Route = {
  ...common,
  url: '/v1/messages/count_tokens',
  summary: "Count a Messages request's input tokens, or estimate them where the provider cannot",
  body: countRequest,
  answers: { 200: tokenCount },
  handle: (exchange: Exchange) => countTokens({ ...format, schema: countRequest }, exchange),
};

export const messagesRoutes: Route[] = [createRoute, countRoute];
