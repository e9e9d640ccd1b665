import type { DialectFactory } from '../dialect.ts';
import { openAiEmbeddings } from '../embeddings/openai.ts';
import { classifyChatError } from './classify.ts';
import { modelListOf } from './model-list.ts';
import { toRequest } from './to-request.ts';
import { chatCapabilities } from './vendors.ts';

/** Chat Completions, as OpenAI and the many servers that imitate it speak it. */
export const createDialect: DialectFactory = (endpoint) => {
  const credentials: Record<string, string> = endpoint.api_key
    ? { authorization: `Bearer ${endpoint.api_key}` }
    : {};

  return {
    translate: (model, request) => toRequest(endpoint, model, request),
    modelList: modelListOf(endpoint),
    embeddings: openAiEmbeddings(endpoint),
    classify: classifyChatError,
    authorize: () => credentials,
    mustDownload(_url, kind, model) {
      const can = chatCapabilities(endpoint, model);
      return kind === 'image' ? can.images && !can.image_urls : can.files && can.file_part === 'file';
    },
  };
};
