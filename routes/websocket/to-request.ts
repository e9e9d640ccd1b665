import type { Limits } from '../../src/config/sections/server.ts';
import { GatewayError } from '../../src/protocol/errors.ts';
import type { JsonObject } from '../../src/protocol/json.ts';
import { parseCreateRequest } from '../../src/protocol/parse-request.ts';
import type { CreateRequest } from '../../src/protocol/request.ts';
import { invalid } from '../../src/protocol/validate.ts';

const ALWAYS_STREAMED = '`stream` was ignored: a WebSocket always gets events.';

/** The request in a `response.create` message, whose bytes are `source`. */
export function toRequest(message: JsonObject, source: Buffer | undefined, limits: Limits): CreateRequest {
  const { type, generate, ...body } = message;
  if (type !== 'response.create') throw invalid(['type'], 'expected "response.create" or "response.steer"');
  if (typeof (generate ?? true) !== 'boolean') throw invalid(['generate'], 'expected boolean');
  const request = parseCreateRequest(body, limits, source);
  const { settings } = request;
  if (settings.background) {
    const advice = "A WebSocket does not take 'background'. Use POST /v1/responses for that.";
    throw new GatewayError('unsupported_parameter', advice, { param: 'background' });
  }
  return {
    ...request,
    settings: { ...settings, stream: true },
    warmUp: generate === false,
    warnings: settings.stream === false ? [ALWAYS_STREAMED] : [],
  };
}
