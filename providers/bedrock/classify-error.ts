import { UpstreamFailure } from '../../src/routing/failure.ts';
import { classifyClaudeError } from '../claude/errors.ts';
import type { ErrorAnswer } from '../dialect.ts';
import { type KindRules, matchKind } from '../errors/classify.ts';

const STATUSES = new Map([
  ['validationexception', 400],
  ['accessdeniedexception', 403],
  ['modeltimeoutexception', 408],
  ['throttlingexception', 429],
  ['serviceunavailableexception', 503],
]);

/** Held against the exception's name and its message. */
const KINDS: KindRules = [
  [/^Throttling.*per day/is, 'quota_exhausted'],
  [/^ServiceQuotaExceeded/i, 'rate_limited'],
  [/^ModelNotReady/i, 'overloaded'],
  [/INVALID_PAYMENT_INSTRUMENT/, 'quota_exhausted'],
  [/on-demand throughput isn.t supported/i, 'model_not_found'],
  [/produced invalid sequence/i, 'bad_generation'],
  [/^Validation.*reasoning(Content|Text).{0,80}signature/is, 'reasoning_rejected'],
];

export function classifyBedrockError(answer: ErrorAnswer): UpstreamFailure {
  const general = classifyClaudeError(answer);
  const code = String(answer.headers['x-amzn-errortype'] ?? '').replace(/:.*/, '');
  const kind = matchKind(KINDS, `${code} ${general.message}`) ?? general.kind;
  // A refused signature is answered with the request as AWS saw it, session token included.
  const message = general.message.replace(/\s*The Canonical String for this request.*/s, '');
  return new UpstreamFailure(kind, message, { ...general.details, code: code || general.details.code });
}

/** An exception inside a 200 stream. */
export function classifyException(name: string, body: unknown): UpstreamFailure {
  const status = STATUSES.get(name.toLowerCase()) ?? 500;
  return classifyBedrockError({ status, headers: { 'x-amzn-errortype': name }, body });
}
