import type { Clock } from '../../src/protocol/clock.ts';
import type { JsonObject } from '../../src/protocol/json.ts';
import { UpstreamFailure } from '../../src/routing/failure.ts';
import type { CallListener, Embedder, ModelCall } from '../../src/routing/provider.ts';
import type { Embeddings, Endpoint, ModelList, Translation } from '../dialect.ts';
import { refineForEmbeddings } from '../embeddings/classify-error.ts';
import { withVendorOptions } from '../parameters/vendor-options.ts';
import { awaitCall } from './await-call.ts';

// What a provider is asked beside model calls.

type Send = (translation: Translation, listener: CallListener) => ModelCall;

export function readCount(body: JsonObject, field: string): number {
  const count = body[field];
  if (typeof count === 'number' && Number.isSafeInteger(count) && count >= 0) return count;
  throw new UpstreamFailure('invalid_response', `The provider's token count has no \`${field}\`.`);
}

export const awaitModelList = ({ path, namesIn }: ModelList, send: Send, signal: AbortSignal) =>
  awaitCall(
    (read, listener) => send({ method: 'GET', path, body: {}, warnings: [], read }, listener),
    namesIn,
    signal,
  );

export function createEmbedder(
  embeddings: Embeddings,
  endpoint: Endpoint,
  send: Send,
  clock: Clock,
): Embedder {
  const limit = { clock, ms: endpoint.timeouts.first_output, what: 'vectors' };
  return {
    batchSize: embeddings.batchSize,
    async embed(model, request, signal) {
      const { read: readVectors, warnings, ...call } = embeddings.translate(model, request);
      const answer = await awaitCall(
        (read, listener) => send(withVendorOptions({ ...call, warnings, read }, model, endpoint), listener),
        readVectors,
        signal,
        limit,
      ).catch((error: unknown) => {
        throw error instanceof UpstreamFailure ? refineForEmbeddings(error) : error;
      });
      return { ...answer, warnings: [...warnings, ...(answer.warnings ?? [])] };
    },
  };
}
