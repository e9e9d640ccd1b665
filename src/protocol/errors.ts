import type { JsonObject } from './json.ts';
import type { ErrorBody } from './response.ts';

const INVALID = 'invalid_request_error';

/** Every error that the gateway answers with: its HTTP status and OpenAI's error type. */
const ERROR_CODES = {
  invalid_json: [400, INVALID],
  invalid_value: [400, INVALID],
  missing_required_parameter: [400, INVALID],
  unsupported_parameter: [400, INVALID],
  limit_exceeded: [400, INVALID],
  invalid_encrypted_content: [400, INVALID],
  previous_response_not_found: [400, INVALID],
  context_length_exceeded: [400, INVALID],
  content_filter: [400, INVALID],
  upstream_rejected: [400, INVALID],
  no_eligible_target: [400, INVALID],
  toolset_not_found: [400, INVALID],
  mcp_url_not_allowed: [400, INVALID],
  invalid_decision: [400, INVALID],
  decision_required: [400, INVALID],
  not_cancellable: [400, INVALID],
  websocket_connection_limit_reached: [400, INVALID],
  sign_in_failed: [400, INVALID],
  invalid_api_key: [401, 'authentication_error'],
  session_ended: [401, 'authentication_error'],
  invalid_signature: [401, 'authentication_error'],
  permission_denied: [403, 'permission_error'],
  not_found: [404, INVALID],
  model_not_found: [404, INVALID],
  response_not_found: [404, INVALID],
  conversation_not_found: [404, INVALID],
  prompt_not_found: [404, INVALID],
  item_not_found: [404, INVALID],
  grant_not_found: [404, INVALID],
  suspension_not_found: [404, INVALID],
  key_not_found: [404, INVALID],
  request_timeout: [408, INVALID],
  decision_conflict: [409, INVALID],
  idempotency_conflict: [409, INVALID],
  not_suspended: [409, INVALID],
  suspension_stale: [409, INVALID],
  awaiting_hitl: [409, INVALID],
  response_cancelled: [409, INVALID],
  key_exists: [409, INVALID],
  key_read_only: [409, INVALID],
  suspension_expired: [410, INVALID],
  suspension_cancelled: [410, INVALID],
  request_too_large: [413, INVALID],
  unsupported_media_type: [415, INVALID],
  upgrade_required: [426, INVALID],
  rate_limit_exceeded: [429, 'rate_limit_error'],
  insufficient_quota: [429, 'insufficient_quota'],
  headers_too_large: [431, INVALID],
  internal_error: [500, 'server_error'],
  upstream_error: [502, 'server_error'],
  store_unavailable: [503, 'server_error'],
  toolset_unavailable: [503, 'server_error'],
  sign_in_unavailable: [503, 'server_error'],
  overloaded: [503, 'server_error'],
  run_interrupted: [503, 'server_error'],
  upstream_timeout: [504, 'server_error'],
} as const satisfies Record<string, readonly [status: number, type: string]>;

export type ErrorCode = keyof typeof ERROR_CODES;

export interface ErrorOptions {
  /** The request field at fault, such as `input[2].role`. */
  param?: string | null;
  headers?: Record<string, string>;
  /** Further fields of the `error` object, such as `attempts` or `response_id`. */
  details?: JsonObject;
  cause?: unknown;
}

/** An error that is safe to show to the caller. Its message names the cause and the mend. */
export class GatewayError extends Error {
  readonly code: ErrorCode;
  readonly status: number;
  readonly param: string | null;
  readonly headers: Record<string, string>;
  readonly details: JsonObject;

  constructor(code: ErrorCode, message: string, options: ErrorOptions = {}) {
    super(message, { cause: options.cause });
    this.code = code;
    this.status = ERROR_CODES[code][0];
    this.param = options.param ?? null;
    this.details = options.details ?? {};
    // SDKs retry a 409, but a conflict stays a conflict.
    this.headers = { ...(this.status === 409 && { 'x-should-retry': 'false' }), ...options.headers };
  }

  get body(): ErrorBody {
    const { code, param, message } = this;
    return { type: ERROR_CODES[code][1], code, param, message, ...this.details };
  }
}

export const hasCode = (error: unknown, code: ErrorCode): error is GatewayError =>
  error instanceof GatewayError && error.code === code;

export function isErrorCode(code: string): code is ErrorCode {
  return Object.hasOwn(ERROR_CODES, code);
}

/** An unforeseen error may hold anything, so only the log gets its text. */
export function toGatewayError(error: unknown): GatewayError {
  if (error instanceof GatewayError) return error;
  const message = "The gateway hit a fault of its own. Its log has the cause under this request's id.";
  return new GatewayError('internal_error', message, { cause: error });
}

export function messageOf(error: unknown): string {
  try {
    return error instanceof Error ? error.message : String(error);
  } catch {
    return 'A value that cannot be made text was thrown.';
  }
}

export const shuttingDown = () =>
  new GatewayError('run_interrupted', 'This instance of the gateway is shutting down.');
