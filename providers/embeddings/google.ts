import type { EmbeddingRequest } from '../../src/protocol/embeddings.ts';
import type { JsonObject } from '../../src/protocol/json.ts';
import { asCount, asObject, asObjects } from '../answer/lenient-fields.ts';
import type { EmbeddingCall, Embeddings } from '../dialect.ts';
import { asVector, textsOf, userNotSent } from './fields.ts';

const OWN_FIELDS = ['task_type', 'title'];
const CUT = "An input was longer than the model's limit, and the provider cut it.";

const bareName = (model: string) => model.replace(/^models\//, '');
const pathOf = (model: string, method: string) => `/models/${encodeURIComponent(bareName(model))}:${method}`;
const contentOf = (text: string | undefined) => ({ parts: [{ text }] });
const tokensIn = ({ usageMetadata }: JsonObject) => asCount(asObject(usageMetadata).promptTokenCount);

const configOf = ({ dimensions, extra }: EmbeddingRequest) => ({
  outputDimensionality: dimensions,
  taskType: extra.task_type,
  title: extra.title,
});

export const geminiEmbeddings: Embeddings = {
  batchSize: () => 100,
  translate: (model, request) => ({
    path: pathOf(model, 'batchEmbedContents'),
    body: {
      requests: textsOf(request, OWN_FIELDS).map((text) => ({
        model: `models/${bareName(model)}`,
        content: contentOf(text),
        ...configOf(request),
      })),
    },
    warnings: userNotSent(request),
    read: (body) => ({
      vectors: asObjects(body.embeddings).map(({ values }) => asVector(values)),
      tokens: tokensIn(body),
    }),
  }),
};

/** Vertex has `predict` for the models up to gemini-embedding-001, and `embedContent` for later ones. */
const isPredicted = (model: string) =>
  !model.includes('gemini') || bareName(model) === 'gemini-embedding-001';

export const vertexEmbeddings: Embeddings = {
  batchSize: (model) => (model.includes('gemini') ? 1 : 250),
  translate: (model, request) => (isPredicted(model) ? toPredict : toEmbedContent)(model, request),
};

function toPredict(model: string, request: EmbeddingRequest): EmbeddingCall {
  return {
    path: pathOf(model, 'predict'),
    body: {
      instances: textsOf(request, OWN_FIELDS).map((content) => ({ content, ...request.extra })),
      parameters: { outputDimensionality: request.dimensions },
    },
    warnings: userNotSent(request),
    read(body) {
      const embeddings = asObjects(body.predictions).map(({ embeddings }) => asObject(embeddings));
      const statistics = embeddings.map(({ statistics }) => asObject(statistics));
      return {
        vectors: embeddings.map(({ values }) => asVector(values)),
        tokens: statistics.reduce((sum, { token_count }) => sum + asCount(token_count), 0),
        warnings: statistics.some(({ truncated }) => truncated) ? [CUT] : [],
      };
    },
  };
}

function toEmbedContent(model: string, request: EmbeddingRequest): EmbeddingCall {
  return {
    path: pathOf(model, 'embedContent'),
    body: { content: contentOf(textsOf(request, OWN_FIELDS)[0]), embedContentConfig: configOf(request) },
    warnings: userNotSent(request),
    read: (body) => ({
      vectors: [asVector(asObject(body.embedding).values)],
      tokens: tokensIn(body),
      warnings: body.truncated ? [CUT] : [],
    }),
  };
}
