import type { JsonObject } from '../../src/protocol/json.ts';
import type { UpstreamFailure } from '../../src/routing/failure.ts';
import { asObject, asText } from '../answer/lenient-fields.ts';
import { classifyClaudeError } from '../claude/errors.ts';

const STATUSES = new Map([
  ['invalid_request_error', 400],
  ['authentication_error', 401],
  ['billing_error', 402],
  ['permission_error', 403],
  ['not_found_error', 404],
  ['request_too_large', 413],
  ['rate_limit_error', 429],
  ['timeout_error', 504],
  ['overloaded_error', 529],
]);

/** An error inside a 200 has the body that it would have had with a status of its own. */
export function classifyErrorEvent(body: JsonObject): UpstreamFailure {
  const status = STATUSES.get(asText(asObject(body.error).type)) ?? 500;
  return classifyClaudeError({ status, headers: {}, body });
}
