import type { JsonObject } from '../../src/protocol/json.ts';
import type { Embedded } from '../../src/routing/provider.ts';
import { asCount, asObject, asObjects } from '../answer/lenient-fields.ts';
import { reportedCost } from '../answer/reported-cost.ts';
import type { Embeddings, Endpoint } from '../dialect.ts';
import { classifyStreamError } from '../errors/classify.ts';
import { asVector, userNotSent } from './fields.ts';

/** Mistral's limit. OpenAI takes more, but so many wide vectors would not fit `limits.upstream_event`. */
const BATCH_SIZE = 256;

/** OpenAI's `/embeddings`, which servers of both its dialects have. */
export function openAiEmbeddings({ type, base_url, query }: Endpoint): Embeddings {
  const isMistral = type === 'mistral';
  // Azure's dated API has Responses under `/openai` itself, and embeddings under each deployment.
  const isDatedAzure = base_url.endsWith('/openai') && new URLSearchParams(query).has('api-version');
  return {
    batchSize: () => BATCH_SIZE,
    translate: (model, request) => ({
      path: isDatedAzure ? `/deployments/${encodeURIComponent(model)}/embeddings` : '/embeddings',
      body: {
        ...request.extra,
        model,
        input: request.inputs,
        // Base64 is a quarter of the size, but not every server has it.
        encoding_format: type === 'openai' || type === 'azure' ? 'base64' : 'float',
        ...(request.dimensions && { [isMistral ? 'output_dimension' : 'dimensions']: request.dimensions }),
        user: isMistral ? undefined : request.user,
      },
      warnings: isMistral ? userNotSent(request) : [],
      read,
    }),
  };
}

function read(body: JsonObject): Embedded {
  if (body.error || body.object === 'error') throw classifyStreamError(body);
  const data = asObjects(body.data);
  const byIndex = new Map(data.map(({ index, embedding }, place) => [index ?? place, embedding]));
  const usage = asObject(body.usage);
  return {
    vectors: data.map((_entry, place) => asVector(byIndex.get(place))),
    tokens: asCount(usage.prompt_tokens) || asCount(usage.total_tokens),
    costUsd: reportedCost(usage),
  };
}
