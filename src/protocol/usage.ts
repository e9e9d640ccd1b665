import type { Usage } from './response.ts';
import type { UsageRow } from './usage-report.ts';

export interface TokenCounts {
  /** Including `cached` and `cacheWrite`. */
  input: number;
  /** Including `reasoning`. */
  output: number;
  cached?: number;
  cacheWrite?: number;
  reasoning?: number;
}

export function toUsage({ input, output, cached = 0, cacheWrite = 0, reasoning = 0 }: TokenCounts): Usage {
  return {
    input_tokens: input,
    input_tokens_details: cacheWrite
      ? { cached_tokens: cached, cache_write_tokens: cacheWrite }
      : { cached_tokens: cached },
    output_tokens: output,
    output_tokens_details: { reasoning_tokens: reasoning },
    total_tokens: input + output,
  };
}

export function addUsage(a: Usage | null, b: Usage | null): Usage | null {
  if (!a || !b) return a ?? b;
  return toUsage({
    input: a.input_tokens + b.input_tokens,
    output: a.output_tokens + b.output_tokens,
    cached: a.input_tokens_details.cached_tokens + b.input_tokens_details.cached_tokens,
    cacheWrite:
      (a.input_tokens_details.cache_write_tokens ?? 0) + (b.input_tokens_details.cache_write_tokens ?? 0),
    reasoning: a.output_tokens_details.reasoning_tokens + b.output_tokens_details.reasoning_tokens,
  });
}

/** Whether more may have been spent than `cost` says. */
export const isCostPartial = (row: Pick<UsageRow, 'unpriced_attempts' | 'unreported_attempts'>): boolean =>
  row.unpriced_attempts + row.unreported_attempts > 0;
