import type { Needs } from '../run/services.ts';
import { elapsedSeconds } from '../telemetry/metrics/metrics.ts';
import type { Span, Tracing } from '../telemetry/traces/tracing.ts';

/* What a request tells the traces and the metrics. */

/** Gives nothing unless traces are on. A span that is never ended, a probe's, is never sent. */
export function startRequestSpan(
  { tracing }: Needs<'tracing'>,
  describe: () => Parameters<Tracing['start']>,
): Span | undefined {
  return tracing?.start(...describe());
}

/** Runs `work` so that the runs which it starts belong to the request's trace. */
export function inTraceOf<Result>(
  { services: { tracing }, span }: { services: Needs<'tracing'>; span?: Span },
  work: () => Result,
): Result {
  return tracing ? tracing.serve(span, work) : work();
}

export function countRequest(
  { metrics }: Needs<'metrics'>,
  labels: { method: string; route: string; status: number; error: string; key: string },
  durationMs: number,
): void {
  const { requests, requestTime } = metrics.instruments;
  requests.inc(labels);
  requestTime.observe({ method: labels.method, route: labels.route }, elapsedSeconds(durationMs));
}
