import { GatewayError, isErrorCode } from './errors.ts';
import type { ResponseObject } from './response.ts';

/** On an error: the failed response that was stored for its request. */
export const RESPONSE_ID_HEADER = 'x-sluice-response-id';

/** The error of a response that has had effects: sending its request again would repeat them. */
export function unrepeatable(error: GatewayError, responseId: string, advice = ''): GatewayError {
  return new GatewayError(error.code, error.message + advice, {
    param: error.param,
    headers: { ...error.headers, 'x-should-retry': 'false' },
    details: { ...error.details, response_id: responseId },
    cause: error.cause,
  });
}

/** A client without a stream is told of a failed response by an HTTP error. */
export function throwIfFailed(response: ResponseObject): void {
  if (response.error) throw errorOf(response);
}

export function errorOf({ id, error }: ResponseObject): GatewayError | undefined {
  if (!error) return undefined;
  const { type: _type, code, message, param, ...details } = error;
  const headers = details.retry_after ? { 'retry-after': String(details.retry_after) } : undefined;
  return unrepeatable(
    new GatewayError(isErrorCode(code) ? code : 'internal_error', message, { param, details, headers }),
    id,
  );
}
