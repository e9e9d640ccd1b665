import { z } from 'zod';
import { GatewayError } from './errors.ts';
import { isJsonObject, type JsonObject } from './json.ts';
import { gatewayReport } from './response.ts';
import { type RoutingFields, routingFields } from './routing-fields.ts';
import { dropNulls, invalid, validate } from './validate.ts';

/** OpenAI's limit, which clients already keep to. */
const MOST_INPUTS = 2048;

const text = z.string().min(1, 'an empty text has no embedding');
const tokens = z.array(z.int().min(0)).min(1);

export const embeddingsBody = z.looseObject({
  ...routingFields.pick({ models: true, provider: true }).shape,
  model: z.string().min(1),
  input: z.union([text, z.array(text).min(1), tokens, z.array(tokens).min(1)]),
  dimensions: z.int().min(1).max(65_536).optional(),
  encoding_format: z.enum(['float', 'base64']).optional(),
  user: z.string().optional(),
});

export const embeddingList = z.object({
  object: z.literal('list'),
  data: z.array(
    z.object({
      object: z.literal('embedding'),
      index: z.int(),
      embedding: z.union([z.array(z.number()), z.string()]),
    }),
  ),
  model: z.string(),
  usage: z.object({ prompt_tokens: z.int(), total_tokens: z.int() }),
  gateway: gatewayReport.pick({ attempts: true, cost_usd: true, warnings: true }),
});

export type EmbeddingList = z.infer<typeof embeddingList>;

/** A text, or its token ids. */
export type EmbeddingInput = string | number[];

/** What to embed, in no provider's dialect. */
export interface EmbeddingRequest {
  inputs: readonly EmbeddingInput[];
  dimensions?: number;
  user?: string;
  /** Request fields that the gateway does not know. */
  extra: JsonObject;
}

export interface CreateEmbeddings {
  routing: RoutingFields;
  request: EmbeddingRequest;
  encoding: 'float' | 'base64';
}

export function parseEmbeddingsRequest(body: unknown): CreateEmbeddings {
  if (!isJsonObject(body)) throw invalid([], 'expected a JSON object');
  dropNulls(body);
  dropNulls(body.provider, 2);
  if (Array.isArray(body.input) && body.input.length === 0)
    throw invalid(['input'], 'an empty list has nothing to embed');
  const { model, models, provider, input, dimensions, encoding_format, user, ...extra } = validate(
    embeddingsBody,
    body,
  );
  const param = ['model_routing_config', 'stream'].find((name) => extra[name]);
  if (param) throw new GatewayError('unsupported_parameter', `Embeddings take no '${param}'.`, { param });
  const inputs = isOneInput(input) ? [input] : input;
  if (inputs.length > MOST_INPUTS) {
    const message = `'input' has ${inputs.length} entries, and the limit is ${MOST_INPUTS}.`;
    throw new GatewayError('limit_exceeded', message, { param: 'input' });
  }
  return {
    routing: { model, models, provider },
    request: { inputs, dimensions, user, extra },
    encoding: encoding_format ?? 'float',
  };
}

const isOneInput = (input: EmbeddingInput | EmbeddingInput[]): input is EmbeddingInput =>
  typeof input === 'string' || typeof input[0] === 'number';
