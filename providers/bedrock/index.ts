import type { DialectFactory } from '../dialect.ts';
import { bedrockEmbeddings } from '../embeddings/bedrock.ts';
import { classifyBedrockError } from './classify-error.ts';
import { eventStream } from './event-stream.ts';
import { toRequest } from './to-request.ts';

export const createDialect: DialectFactory = (endpoint) => ({
  translate: (model, request) => toRequest(endpoint, model, request),
  embeddings: bedrockEmbeddings,
  classify: classifyBedrockError,
  authorize: (): Record<string, string> =>
    endpoint.api_key ? { authorization: `Bearer ${endpoint.api_key}` } : {},
  mustDownload: () => true,
  framing: eventStream,
});
