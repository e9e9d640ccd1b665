import { classifyClaudeError } from '../claude/errors.ts';
import type { DialectFactory } from '../dialect.ts';
import { toRequest, toTokenCount } from './to-request.ts';

export const createDialect: DialectFactory = (endpoint) => ({
  translate: (model, request) => toRequest(endpoint, model, request),
  countTokens: (model, request) => toTokenCount(toRequest(endpoint, model, request)),
  classify: classifyClaudeError,
  authorize: (): Record<string, string> => (endpoint.api_key ? { 'x-api-key': endpoint.api_key } : {}),
  // The service fetches over HTTPS only, and of files only PDFs.
  mustDownload: (url, kind) => !url.startsWith('https:') || (kind === 'file' && !/\.pdf([?#]|$)/i.test(url)),
});
