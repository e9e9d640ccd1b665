import { FIGURES, type Figure } from '../protocol/usage-report.ts';
import { type AttemptFacts, hasFailed, isUnreported } from '../telemetry/attempt-facts.ts';

const INPUT = FIGURES.indexOf('input_tokens');

/** A provider's count is not trusted to be a sane number: one NaN would spoil a whole day. */
const isAmount = (value: number | undefined): value is number => value !== undefined && value >= 0;

const inOrder = (figures: Partial<Record<Figure, number>>): number[] =>
  FIGURES.map((name) => {
    const value = figures[name];
    if (!isAmount(value)) return 0;
    return name === 'cost' ? value : Math.round(value);
  });

export const ONE_REQUEST = inOrder({ requests: 1 });

export function figuresOf(attempt: AttemptFacts): number[] {
  const { usage, costUsd, isDiscarded } = attempt;
  const [kept, discarded] = isDiscarded ? [null, usage] : [usage, null];
  return inOrder({
    attempts: 1,
    failed_attempts: Number(hasFailed(attempt)),
    input_tokens: kept?.input_tokens,
    cached_tokens: kept?.input_tokens_details.cached_tokens,
    output_tokens: kept?.output_tokens,
    reasoning_tokens: kept?.output_tokens_details.reasoning_tokens,
    discarded_input_tokens: discarded?.input_tokens,
    discarded_output_tokens: discarded?.output_tokens,
    cost: costUsd,
    unpriced_attempts: Number(usage !== null && !isAmount(costUsd)),
    unreported_attempts: Number(isUnreported(attempt)),
  });
}

export function addFigures(sum: number[], more: readonly number[]): void {
  for (let index = 0; index < more.length; index++)
    sum[index] = Math.min((sum[index] ?? 0) + (more[index] ?? 0), Number.MAX_SAFE_INTEGER);
}

export const hasTokens = (figures: readonly number[]): boolean => (figures[INPUT] ?? 0) > 0;

export const namedFigures = (figures: readonly number[]) =>
  Object.fromEntries(FIGURES.map((name, index) => [name, figures[index] ?? 0])) as Record<Figure, number>;
