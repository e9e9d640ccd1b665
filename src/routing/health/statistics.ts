import type { FailureKind } from '../failure.ts';
import { MovingAverage } from './moving-average.ts';
import { Series } from './series.ts';

/** What this instance has seen of one target. */
export class Statistics {
  /** Milliseconds to first output. */
  readonly latency = new MovingAverage();
  /** Output tokens per second, over the whole call. */
  readonly throughput = new MovingAverage();
  /** 1 for each failure and 0 for each success. */
  readonly errorRate = new MovingAverage();
  readonly series = new Series();
  requests = 0;
  errors = 0;
  inFlight = 0;
  lastStartedAt = -Infinity;
  lastError: { kind: FailureKind; at: number } | undefined;
  /** Since when calls have waited without any of them being answered. */
  silentSince: number | undefined;

  started(now: number): void {
    this.requests++;
    this.inFlight++;
    this.lastStartedAt = now;
    this.silentSince ??= now;
    this.series.current(now).requests++;
  }

  answered(latencyMs: number, now: number): void {
    this.silentSince = undefined;
    this.latency.add(latencyMs, now);
    const interval = this.series.current(now);
    interval.answers++;
    interval.latencySum += latencyMs;
  }

  failed(kind: FailureKind, now: number): void {
    this.errors++;
    this.lastError = { kind, at: now };
    this.errorRate.add(1, now);
    this.series.current(now).errors++;
  }

  ended(wasSilent: boolean): void {
    this.inFlight--;
    if (wasSilent) this.silentSince = undefined;
  }
}
