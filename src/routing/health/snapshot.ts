import { toSeconds } from '../../protocol/clock.ts';
import type { TargetHealth } from '../../protocol/target-health.ts';
import type { Target } from '../targets/target.ts';

const STATES = { closed: 'healthy', open: 'cooling_down', half_open: 'probing' } as const;

export function snapshotOf({ id, provider, model, breaker, statistics }: Target, now: number): TargetHealth {
  const { cooldown } = breaker;
  const { latency, lastError } = statistics;
  const average = latency.average(now);
  const throughput = statistics.throughput.average(now);
  const percentile = (percent: number) => Math.round(latency.percentile(percent, now) ?? 0);
  return {
    id,
    provider: provider.name,
    model,
    state: STATES[breaker.state(now)],
    cooldown: cooldown ? { until: Math.ceil(cooldown.until / 1000), reason: cooldown.reason } : null,
    in_flight: statistics.inFlight,
    requests: statistics.requests,
    errors: statistics.errors,
    last_error: lastError ? { kind: lastError.kind, at: toSeconds(lastError.at) } : null,
    latency_ms:
      average === undefined
        ? null
        : { average: Math.round(average), p50: percentile(50), p99: percentile(99) },
    tokens_per_second: throughput === undefined ? null : Math.round(throughput),
    series: statistics.series.recent(now).map(({ start, requests, errors, answers, latencySum }) => ({
      at: toSeconds(start),
      requests,
      errors,
      latency_ms: answers > 0 ? Math.round(latencySum / answers) : null,
    })),
  };
}
