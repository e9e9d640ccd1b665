import type { GatewayError } from '../../../src/protocol/errors.ts';
import type { JsonObject } from '../../../src/protocol/json.ts';
import { asPromptTooLong } from './overflow.ts';

const TYPES: Record<number, string> = {
  401: 'authentication_error',
  402: 'billing_error',
  403: 'permission_error',
  404: 'not_found_error',
  413: 'request_too_large',
  429: 'rate_limit_error',
  503: 'overloaded_error',
  504: 'timeout_error',
};

/** Anthropic's shape, with the gateway's `code`, `param` and details beside the type. */
export function toError({ status, body }: GatewayError, requestId?: string): JsonObject {
  const type = TYPES[status] ?? (status < 500 ? 'invalid_request_error' : 'api_error');
  const message = body.code === 'context_length_exceeded' ? asPromptTooLong(body.message) : body.message;
  return { type: 'error', error: { ...body, type, message }, request_id: requestId };
}
