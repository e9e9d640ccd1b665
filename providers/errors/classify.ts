import { type FailureKind, UpstreamFailure } from '../../src/routing/failure.ts';
import type { ErrorAnswer } from '../dialect.ts';
import { type ProviderError, readError } from './read-error.ts';
import { retryAfterMs } from './retry-after.ts';
import {
  ACCOUNT_CLOSED,
  BROKEN_INPUT,
  NO_MONEY,
  ON_POLICY,
  OVERFLOW,
  THIS_REQUEST_ONLY,
} from './wordings.ts';

export type KindRules = readonly (readonly [RegExp, FailureKind])[];

/** Codes that say more than any status. */
const EXACT_CODES: KindRules = [
  [
    /context_length_exceeded|exceed_context_size|context_window_exceeded|prompt_tokens_exceeded/,
    'context_length_exceeded',
  ],
  [/insufficient_(quota|balance|credit)|billing|credit_balance|spend_limit|usage_limit/, 'quota_exhausted'],
  [/content_filter|(content|bio|cyber|misalignment)_policy|responsibleaipolicy/, 'content_filter'],
  [/moderation_blocked|sensitivecontent|data_?inspection_?failed|censorship/, 'content_filter'],
  [/invalid_encrypted_content/, 'reasoning_rejected'],
  [/tool_use_failed|json_validate_failed|output_parse_failed/, 'bad_generation'],
  [/model_not_found|model_decommissioned|deploymentnotfound|invalid_model/, 'model_not_found'],
  [/rate_?limit|too_many_requests|throttl/, 'rate_limited'],
  [/overloaded|slow_down/, 'overloaded'],
  [/invalid_api_key/, 'unauthorized'],
  [/unsupported_(parameter|value)/, 'unsupported'],
];

/** Codes that stand in for a status, inside a 200. */
const BROAD_CODES: KindRules = [
  [/resource_exhausted/, 'rate_limited'],
  [/unavailable/, 'overloaded'],
  [/authentication|unauthenticated|permission/, 'unauthorized'],
  [/not_found/, 'model_not_found'],
  [/timeout|deadline/, 'timeout'],
  [/invalid_(request|argument|image|prompt)|badrequest|validation/, 'invalid_request'],
];

const BY_STATUS: Record<number, FailureKind> = {
  401: 'unauthorized',
  402: 'quota_exhausted',
  403: 'unauthorized',
  404: 'model_not_found',
  405: 'model_not_found',
  407: 'connection_failed',
  408: 'timeout',
  409: 'server_error',
  410: 'model_not_found',
  // Another provider may take a larger body.
  413: 'unsupported',
  424: 'server_error',
  429: 'rate_limited',
  498: 'overloaded',
  499: 'server_error',
  503: 'overloaded',
  504: 'timeout',
  529: 'overloaded',
};

/** What a refusal that looks like the caller's fault may really be. */
const REFUSALS: KindRules = [
  [/api key (not valid|expired)|(incorrect|invalid) api key/i, 'unauthorized'],
  [ACCOUNT_CLOSED, 'unauthorized'],
  [/not a valid model|(unknown|invalid) model|model identifier is invalid/i, 'model_not_found'],
  [/unsupported (parameter|value)|(is|are)(n't| not) supported|does(n't| not) support/i, 'unsupported'],
];

const DENIALS = new Set<number | undefined>([402, 403, 413, 424, 429]);
const MALFORMED = /invalid .{0,20}request|validation|expected/i;
const QUOTED = /(?<!\w)(['"`]).*?\1(?!\w)/gs;

/** The meaning of an HTTP error, as far as providers agree on it. A dialect refines the rest. */
export function classifyError({ status, headers, body }: ErrorAnswer): UpstreamFailure {
  const error = readError(body);
  return toFailure(
    { ...error, status, message: error.message || `HTTP ${status} with no message.` },
    headers,
  );
}

/** The same for an error inside a 200, given bare or under `error`. */
export function classifyStreamError(error: unknown): UpstreamFailure {
  const found = readError(error);
  return toFailure({ ...found, message: found.message || 'The provider reported an error.' }, {});
}

function toFailure(error: ProviderError, headers: ErrorAnswer['headers']): UpstreamFailure {
  const { message, status, param, codes } = error;
  const wait = retryAfterMs(headers, message, error.retryDelay);
  const kind = kindOf(error, wait !== undefined);
  const said = ownWords(error);
  const isFinal = (kind === 'invalid_request' && BROKEN_INPUT.test(said)) || undefined;
  const isRequestBound = (DENIALS.has(status) && THIS_REQUEST_ONLY.test(said)) || undefined;
  const details = { status, retryAfterMs: wait, code: codes[0], param, isFinal, isRequestBound };
  return new UpstreamFailure(kind, message, details);
}

const isJson = (message: string) => /^[[{]/.test(message);

/** A validator's report repeats what it was given. */
const withoutInput = (message: string) => (isJson(message) ? message.replace(/"input":.*/s, '') : message);

/** A refusal quotes the request, and a caller's words must not put a target to rest for everybody. */
function ownWords({ message }: ProviderError): string {
  return isJson(message) ? withoutInput(message) : message.replace(QUOTED, "''");
}

function isOnPolicy({ codes }: ProviderError, said: string): boolean {
  // An account that was closed on policy says nothing of this request.
  if (ACCOUNT_CLOSED.test(said)) return false;
  // OpenAI has this code for a flagged prompt, and others for a malformed request.
  return ON_POLICY.test(said) || (codes.includes('invalid_prompt') && !MALFORMED.test(said));
}

function kindOf(error: ProviderError, hasRetryHint: boolean): FailureKind {
  const { message, status, codes, param = 'model' } = error;
  const names = codes.join(' ').toLowerCase();
  const exact = matchKind(EXACT_CODES, names);
  if (exact) return exact;
  if (status !== 429 && status !== 402 && OVERFLOW.test(withoutInput(message)))
    return 'context_length_exceeded';
  const kind = status ? kindOfStatus(status) : (matchKind(BROAD_CODES, names) ?? 'server_error');
  const said = ownWords(error);
  const meant = kind === 'invalid_request' ? matchKind(REFUSALS, said) : undefined;
  const mayBeOnPolicy = kind === 'invalid_request' || status === 403 || (!status && kind === 'server_error');
  if (mayBeOnPolicy && isOnPolicy(error, said)) return 'content_filter';
  // What blames a field of the request says nothing of the account.
  if (kind === 'invalid_request' && param !== 'model') return meant === 'unsupported' ? meant : kind;
  // A per-minute limit is often worded like an empty account, but it says when to come back.
  if (!(status === 429 && hasRetryHint) && NO_MONEY.test(said)) return 'quota_exhausted';
  return meant ?? kind;
}

function kindOfStatus(status: number): FailureKind {
  return BY_STATUS[status] ?? (status >= 400 && status < 500 ? 'invalid_request' : 'server_error');
}

export function matchKind(rules: KindRules, text: string): FailureKind | undefined {
  return rules.find(([pattern]) => pattern.test(text))?.[1];
}
