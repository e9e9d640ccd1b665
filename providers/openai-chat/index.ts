import type { DialectFactory } from '../dialect.ts';
import { OfferedNames } from './call-name.ts';
import { classifyChatError } from './classify.ts';
import { ChatReader } from './reader.ts';
import { toChatRequest } from './to-request.ts';
import { chatCapabilities } from './vendors.ts';

/** Chat Completions, as OpenAI and the many servers that imitate it speak it. */
export const createDialect: DialectFactory = (endpoint) => {
  const credentials: Record<string, string> = endpoint.api_key
    ? { authorization: `Bearer ${endpoint.api_key}` }
    : {};

  return {
    translate(model, request) {
      const can = chatCapabilities(endpoint, model);
      const { body, warnings, restoreCalls, functions } = toChatRequest(model, request, can, endpoint.stream);
      return {
        path: '/chat/completions',
        body,
        warnings,
        read: (emit) => new ChatReader(restoreCalls(emit), can.think_tags, new OfferedNames(functions)),
      };
    },
    classify: classifyChatError,
    authorize: () => credentials,
    mustDownload(_url, kind, model) {
      const can = chatCapabilities(endpoint, model);
      return kind === 'image' ? can.images && !can.image_urls : can.files && can.file_part === 'file';
    },
  };
};
