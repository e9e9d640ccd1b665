import type { EmbeddingRequest } from '../../src/protocol/embeddings.ts';
import { asCount, asList, asObject } from '../answer/lenient-fields.ts';
import type { EmbeddingCall, Embeddings } from '../dialect.ts';
import { asVector, textsOf, unsupported, userNotSent } from './fields.ts';

type Invocation = Pick<EmbeddingCall, 'body' | 'read'>;

const isCohere = (model: string) => model.includes('cohere.embed');

/** InvokeModel, whose body is each vendor's own. */
export const bedrockEmbeddings: Embeddings = {
  batchSize: (model) => (isCohere(model) ? 96 : 1),
  translate: (model, request) => ({
    path: `/model/${encodeURIComponent(model)}/invoke`,
    headers: { accept: 'application/json' },
    warnings: userNotSent(request),
    ...invocationOf(model, request),
  }),
};

function invocationOf(model: string, request: EmbeddingRequest): Invocation {
  if (isCohere(model)) return toCohere(model, request);
  if (model.includes('amazon.titan-embed')) return toTitan(model, request);
  throw unsupported(
    'model',
    'On Bedrock, embeddings are served for amazon.titan-embed and cohere.embed models.',
  );
}

// A model of one fixed size refuses the field for it, even with that size. The answer's size is checked in any case.

function toTitan(model: string, request: EmbeddingRequest): Invocation {
  const { dimensions, extra } = request;
  const isSecond = model.includes('-text-v2');
  return {
    body: {
      inputText: textsOf(request, isSecond ? ['normalize'] : [])[0],
      ...extra,
      ...(isSecond && { dimensions }),
      ...(model.includes('-image-') &&
        dimensions && { embeddingConfig: { outputEmbeddingLength: dimensions } }),
    },
    read: (body) => ({ vectors: [asVector(body.embedding)], tokens: asCount(body.inputTextTokenCount) }),
  };
}

function toCohere(model: string, request: EmbeddingRequest): Invocation {
  return {
    body: {
      texts: textsOf(request, ['input_type', 'truncate']),
      input_type: 'search_document',
      truncate: 'NONE',
      ...request.extra,
      output_dimension: /-v3\b/.test(model) ? undefined : request.dimensions,
    },
    read: ({ embeddings }, headers) => ({
      vectors: asList(asObject(embeddings).float ?? embeddings).map(asVector),
      tokens: asCount(Number(headers['x-amzn-bedrock-input-token-count'])),
    }),
  };
}
