import { z } from 'zod';
import { compact } from '../src/operations/responses/compact.ts';
import { countInputTokens } from '../src/operations/responses/count-input-tokens.ts';
import { parseCreateRequest } from '../src/protocol/parse-request.ts';
import { responseObject } from '../src/protocol/response.ts';
import { readBody } from './http/body.ts';
import { clientOf } from './http/respond.ts';
import { createBody } from './responses.ts';
import type { Exchange, Route } from './route.ts';

const compacted = responseObject
  .pick({
    id: true,
    created_at: true,
    output: true,
    usage: true,
    model: true,
    service_tier: true,
    safety_identifier: true,
    image: true,
    gateway: true,
  })
  .partial({ service_tier: true, safety_identifier: true, image: true })
  .extend({ object: z.literal('response.compaction') });

const tokenCount = z.object({
  object: z.literal('response.input_tokens'),
  input_tokens: z.int(),
  estimated: z.boolean(),
  model: z.string(),
  warnings: z.array(z.string()),
});

const body = createBody.omit({ stream: true, stream_options: true, background: true, store: true });

const readRequest = async (exchange: Exchange) =>
  parseCreateRequest((await readBody(exchange)).value, exchange.services.config.limits);

/** The routes by which a client keeps its history within a model's context window. */
export const contextRoutes: Route[] = [
  {
    method: 'POST',
    url: '/v1/responses/input_tokens',
    summary: "Count a request's input tokens, or estimate them where the provider cannot",
    roles: ['caller'],
    body,
    answers: { 200: tokenCount },
    async handle(exchange) {
      const { services, caller } = exchange;
      const count = await countInputTokens(services, caller, await readRequest(exchange), clientOf(exchange));
      return { object: 'response.input_tokens', ...count };
    },
  },
  {
    method: 'POST',
    url: '/v1/responses/compact',
    summary: 'Compact a history into one item, which is valid input for any model',
    roles: ['caller'],
    body: body.omit({ conversation: true }),
    answers: { 200: compacted },
    async handle(exchange) {
      const { services, caller } = exchange;
      const { response } = await compact(services, caller, await readRequest(exchange), clientOf(exchange));
      const { id, created_at, usage, model, service_tier, safety_identifier, image, gateway } = response;
      const output = response.output.filter((item) => item.type === 'compaction');
      exchange.response = response;
      return {
        id,
        object: 'response.compaction',
        created_at,
        output,
        usage,
        model,
        service_tier,
        safety_identifier,
        image,
        gateway,
      };
    },
  },
];
