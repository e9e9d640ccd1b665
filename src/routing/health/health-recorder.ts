import type { RoutingConfig } from '../../config/sections/models.ts';
import type { Clock } from '../../protocol/clock.ts';
import type { Logger } from '../../telemetry/logger.ts';
import { policyOf, type UpstreamFailure } from '../failure.ts';
import type { Target } from '../targets/target.ts';
import type { Cooldown, Permit } from './breaker.ts';

export interface CallContext {
  clock: Clock;
  settings: RoutingConfig;
  log: Logger;
  onCooldown(target: Target, cooldown: Cooldown): void;
}

/** Enters what happens to one call in its target's breaker and statistics. It must be closed. */
export class HealthRecorder {
  hasAnswered = false;
  readonly #target: Target;
  readonly #context: CallContext;
  readonly #startedAt: number;
  readonly #permit: Permit;

  constructor(target: Target, context: CallContext) {
    this.#target = target;
    this.#context = context;
    this.#startedAt = context.clock.now();
    this.#permit = target.breaker.enter(this.#startedAt);
    target.statistics.started(this.#startedAt);
  }

  answered(): void {
    const now = this.#context.clock.now();
    this.hasAnswered = true;
    this.#target.breaker.answered(this.#permit);
    this.#target.statistics.answered(now - this.#startedAt, now);
  }

  /** A hedge spoke first. All that is known is that this call would have taken at least as long. */
  overtaken(): void {
    const now = this.#context.clock.now();
    this.#target.statistics.latency.add(now - this.#startedAt, now);
  }

  succeeded(outputTokens: number | undefined): void {
    const { breaker, statistics } = this.#target;
    const now = this.#context.clock.now();
    breaker.succeeded(this.#permit);
    statistics.errorRate.add(0, now);
    if (outputTokens)
      statistics.throughput.add((outputTokens * 1000) / Math.max(1, now - this.#startedAt), now);
  }

  failed(failure: UpstreamFailure): void {
    const { id, breaker, statistics } = this.#target;
    const { clock, settings, log, onCooldown } = this.#context;
    // A provider's message may quote the prompt, so it is not logged.
    log.debug({ target: id, error: failure.kind, status: failure.details.status }, 'An attempt failed');
    if (policyOf(failure).harm === 'none') return;
    const now = clock.now();
    statistics.failed(failure.kind, now);
    const cooldown = breaker.failed(this.#permit, failure, now, settings.breaker);
    if (cooldown) onCooldown(this.#target, cooldown);
  }

  /** Gives the call's length in milliseconds. */
  close(): number {
    this.#target.breaker.leave(this.#permit);
    this.#target.statistics.ended(!this.hasAnswered);
    return Math.max(0, Math.round(this.#context.clock.now() - this.#startedAt));
  }
}
