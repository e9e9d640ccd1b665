import type { DialectFactory } from '../dialect.ts';
import { geminiEmbeddings, vertexEmbeddings } from '../embeddings/google.ts';
import { classifyGeminiError } from './classify-error.ts';
import { YOUTUBE } from './to-part.ts';
import { toRequest, toTokenCount } from './to-request.ts';

const FILES_API = /^https:\/\/generativelanguage\.googleapis\.com\/\w+\/files\//;

export const createDialect: DialectFactory = (endpoint) => ({
  translate: (model, request) => toRequest(endpoint, model, request),
  countTokens: (model, request) => toTokenCount(endpoint, toRequest(endpoint, model, request)),
  embeddings: endpoint.type === 'vertex' ? vertexEmbeddings : geminiEmbeddings,
  classify: classifyGeminiError,
  authorize: (): Record<string, string> => (endpoint.api_key ? { 'x-goog-api-key': endpoint.api_key } : {}),
  // Google reads from its own services.
  mustDownload: (url) => !FILES_API.test(url) && !YOUTUBE.test(url),
});
