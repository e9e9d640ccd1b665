import type { JsonObject } from '../../src/protocol/json.ts';
import { UpstreamFailure } from '../../src/routing/failure.ts';
import type { ModelRequest } from '../../src/routing/provider.ts';
import { asObjects, asText } from '../answer/lenient-fields.ts';
import { toRequest, toTokenCount } from '../anthropic/to-request.ts';
import { BINDING_BETA } from '../claude/thinking.ts';
import type { Endpoint, TokenCount, Translation } from '../dialect.ts';
import { forClaude, markingAsClaudes } from './reasoning-state.ts';

/** It goes in the body, in place of Anthropic's version header. */
const anthropic_version = 'vertex-2023-10-16';

/** Without it, Vertex does not know the search tool. */
const SEARCH_BETA = 'web-search-2025-03-05';

/** Anthropic's request, with the model in the path. */
export function toClaudeRequest(endpoint: Endpoint, model: string, request: ModelRequest): Translation {
  const translation = toAnthropicRequest(endpoint, model, request);
  const { model: _inPath, service_tier, ...body } = translation.body as JsonObject;
  const { 'anthropic-version': _inBody, ...headers } = translation.headers ?? {};
  if (asObjects(body.tools).some(({ type }) => asText(type).startsWith('web_search_'))) {
    const others = (headers['anthropic-beta'] ?? endpoint.headers['anthropic-beta'])?.split(/\s*,\s*/) ?? [];
    headers['anthropic-beta'] = [...new Set([...others, SEARCH_BETA])].join(',');
  }
  const name = encodeURIComponent(model).replace('%40', '@');
  const warnings = [...translation.warnings];
  if (service_tier === 'auto') warnings.push('service_tier was ignored: Claude on Vertex has no tiers.');
  return {
    ...translation,
    path: `/anthropic/models/${name}:${endpoint.stream ? 'streamRawPredict' : 'rawPredict'}`,
    headers,
    body: { anthropic_version, ...body },
    warnings,
    read: (emit, answerHeaders) => translation.read(markingAsClaudes(emit), answerHeaders),
  };
}

export function toClaudeTokenCount(endpoint: Endpoint, model: string, request: ModelRequest): TokenCount {
  const count = toTokenCount(toAnthropicRequest(endpoint, model, request));
  // The counter refuses betas that the model takes, so it gets only the one that our own body needs.
  const needsBeta = count.headers?.['anthropic-beta']?.includes(BINDING_BETA);
  return {
    ...count,
    path: '/anthropic/models/count-tokens:rawPredict',
    headers: needsBeta ? { 'anthropic-beta': BINDING_BETA } : {},
    body: { anthropic_version, ...count.body },
  };
}

function toAnthropicRequest(endpoint: Endpoint, model: string, request: ModelRequest): Translation {
  if (!endpoint.project && !endpoint.base_url.includes('/projects/'))
    throw new UpstreamFailure('unsupported', `Claude on Vertex needs providers.${endpoint.name}.project.`);
  return toRequest(endpoint, model, forClaude(request));
}
