import type { Caller } from '../access/keyring.ts';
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
  { method, route, status, error }: { method: string; route: string; status: number; error: string },
  caller: Caller | undefined,
  durationMs: number,
): void {
  const { requests, requestTime } = metrics.instruments;
  // People are too many to be labels.
  const key = !caller ? '' : caller.via ? '(person)' : metrics.keyLabel(caller);
  requests.inc({ method, route, status, error, key });
  requestTime.observe({ method, route }, elapsedSeconds(durationMs));
}
