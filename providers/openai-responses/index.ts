import type { DialectFactory } from '../dialect.ts';
import { openAiEmbeddings } from '../embeddings/openai.ts';
import { classifyResponsesError } from './classify-error.ts';
import { responsesCapabilities } from './models.ts';
import { toRequest, toTokenCount } from './to-request.ts';

/** The Responses API of OpenAI, Azure and other OpenResponses servers, used without its storage. */
export const createDialect: DialectFactory = (endpoint) => {
  const { api_key, key_header } = endpoint;
  const credentials: Record<string, string> = {};
  if (api_key) credentials[key_header ?? 'authorization'] = key_header ? api_key : `Bearer ${api_key}`;

  return {
    translate: (model, request) => toRequest(endpoint, model, request),
    countTokens: (model, request) => toTokenCount(toRequest(endpoint, model, request).body),
    embeddings: openAiEmbeddings(endpoint),
    classify: classifyResponsesError,
    authorize: () => credentials,
    mustDownload(_url, kind, model) {
      const can = responsesCapabilities(endpoint, model);
      return kind === 'image' && can.images && !can.image_urls;
    },
  };
};
