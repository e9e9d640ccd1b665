import { type FailureKind, UpstreamFailure } from '../../src/routing/failure.ts';
import { asObject, asObjects, asText } from '../answer/lenient-fields.ts';
import type { ErrorAnswer } from '../dialect.ts';
import { classifyError, classifyStreamError } from '../errors/classify.ts';

export const classifyGeminiError = (answer: ErrorAnswer) => refine(classifyError(answer), answer.body);
export const classifyErrorEvent = (body: unknown) => refine(classifyStreamError(body), body);

function refine(failure: UpstreamFailure, body: unknown): UpstreamFailure {
  const { message, details } = failure;
  const kind = kindOf(failure, asObjects(asObject(asObject([body].flat()[0]).error).details));
  if (!kind) return failure;
  // Google suggests a few seconds' wait even when the day's quota is gone.
  return new UpstreamFailure(
    kind,
    message,
    kind === 'quota_exhausted' ? { ...details, retryAfterMs: undefined } : details,
  );
}

function kindOf(
  { message, details }: UpstreamFailure,
  notes: Record<string, unknown>[],
): FailureKind | undefined {
  const quotas = notes.flatMap((note) => asObjects(note.violations)).map(({ quotaId }) => asText(quotaId));
  if (quotas.some((quota) => /PerDay/i.test(quota))) return 'quota_exhausted';
  if (quotas.some((quota) => /PerMinute/i.test(quota))) return 'rate_limited';
  if (details.status === 429) return /credits are depleted/i.test(message) ? 'quota_exhausted' : undefined;
  if (/enable billing|billing to be enabled/i.test(message)) return 'quota_exhausted';
  if (notes.some(({ reason }) => asText(reason).startsWith('API_KEY_'))) return 'unauthorized';
  if (details.status !== 400) return undefined;
  if (/thought.?signature/i.test(message)) return 'reasoning_rejected';
  return /is not enabled for (this )?model/i.test(message) ? 'unsupported' : undefined;
}
