import { type ErrorCode, GatewayError } from '../../protocol/errors.ts';
import { type FailureKind, policyOf, type UpstreamFailure } from '../failure.ts';
import type { Target } from '../targets/target.ts';
import type { TargetCall } from './target-call.ts';

const MAX_CAUSE_LENGTH = 1000;

interface Cause {
  target: Target;
  failure: UpstreamFailure;
}

export type EndedCall = Pick<TargetCall, 'choice' | 'failure' | 'report'>;

interface Ending {
  calls: readonly EndedCall[];
  /** The call whose output the caller has seen. Its failure alone decides the error. */
  committed?: EndedCall;
  /** Passed over because of a cooldown. */
  coolingDown: readonly Target[];
  now: number;
  maxCooldownMs: number;
}

const LEADS: Partial<Record<ErrorCode, string>> = {
  context_length_exceeded:
    "The input does not fit the model's context window. Shorten it, or use a larger model.",
  upstream_rejected: 'The provider refused the request.',
  content_filter: "The provider's content filter refused the request.",
  unsupported_parameter: 'No target supports this request.',
  model_not_found: 'The provider does not know this model.',
  rate_limit_exceeded: 'Every target is rate-limited. Try again later.',
};

function codeFor(causes: Cause[]): ErrorCode {
  const any = (kind: FailureKind) => causes.some(({ failure }) => failure.kind === kind);
  if (any('context_length_exceeded')) return 'context_length_exceeded';
  const last = causes.at(-1)?.failure;
  if (last?.details.isFinal) return 'upstream_rejected';
  if (last?.kind === 'content_filter') return 'content_filter';

  // A target that could have served the request on a better day says more than one that never could.
  const outages = causes.filter(({ failure }) => policyOf(failure).harm !== 'none');
  const all = (...kinds: FailureKind[]) => outages.every(({ failure }) => kinds.includes(failure.kind));
  if (outages.length === 0) {
    if (any('bad_generation')) return 'upstream_error';
    if (any('content_filter')) return 'content_filter';
    const isUnsupported = causes.every(({ failure }) => failure.kind === 'unsupported');
    return isUnsupported ? 'unsupported_parameter' : 'upstream_rejected';
  }
  if (any('rate_limited') && all('rate_limited', 'quota_exhausted')) return 'rate_limit_exceeded';
  if (all('timeout')) return 'upstream_timeout';
  if (all('model_not_found') && outages.every(({ target }) => !target.configured)) return 'model_not_found';
  return 'upstream_error';
}

function describe({ target, failure: { kind, message, details } }: Cause): string {
  const status = details.status === undefined ? '' : `, HTTP ${details.status}`;
  const text = message.length > MAX_CAUSE_LENGTH ? `${message.slice(0, MAX_CAUSE_LENGTH)}…` : message;
  return `${target.id} (${kind}${status}): ${text}`;
}

function retryAfterHeaders(
  causes: Cause[],
  { coolingDown, now, maxCooldownMs }: Ending,
): Record<string, string> {
  const leftOf = ({ breaker }: Target) => (breaker.cooldown ? breaker.cooldown.until - now : []);
  const hinted = causes.flatMap(({ failure }) => failure.details.retryAfterMs ?? []);
  const limited = causes.filter(({ failure }) => failure.kind === 'rate_limited').map(({ target }) => target);
  // The providers' own word goes before our guess.
  const waits = hinted.length > 0 ? hinted : limited.flatMap(leftOf);
  if (waits.length === 0) return {};
  const earliest = Math.min(...waits, ...coolingDown.flatMap(leftOf), maxCooldownMs);
  return { 'retry-after': String(Math.max(0, Math.ceil(earliest / 1000))) };
}

/** The error for a step that no target finished. */
export function stepError(ending: Ending): GatewayError {
  const { calls, committed, coolingDown } = ending;
  const causes = (committed ? [committed] : calls).flatMap(({ choice, failure }) =>
    failure ? [{ target: choice.candidate.target, failure }] : [],
  );
  const code = codeFor(causes);
  const lines = new Set([
    committed ? 'The answer broke off.' : (LEADS[code] ?? 'No target could answer.'),
    ...causes.map(describe),
    ...coolingDown.map(
      ({ id, breaker }) => `${id} was not tried: it is cooling down (${breaker.cooldown?.reason}).`,
    ),
  ]);
  const blamed = causes.findLast(({ failure }) => ['invalid_request', 'unsupported'].includes(failure.kind));
  const isRefusal = code === 'upstream_rejected' || code === 'unsupported_parameter';
  const mayPass = code === 'rate_limit_exceeded' || code === 'upstream_error' || code === 'upstream_timeout';
  return new GatewayError(code, [...lines].map((line) => line.replace(/(?<![.!?…])$/, '.')).join(' '), {
    param: isRefusal ? blamed?.failure.details.param : code === 'model_not_found' ? 'model' : undefined,
    headers: mayPass ? retryAfterHeaders(causes, ending) : undefined,
    details: { attempts: calls.map(({ report }) => report) },
  });
}
