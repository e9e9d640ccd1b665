import type { RoutingConfig } from '../../config/sections/models.ts';
import { FAILURE_POLICY, type FailureKind, type UpstreamFailure } from '../failure.ts';

/** An attempt's claim on a breaker. */
export interface Permit {
  readonly probe: boolean;
  /** Tells an attempt that began before the latest cooldown, whose outcome is old news. */
  readonly epoch: number;
}

export interface Cooldown {
  until: number;
  reason: FailureKind;
}

/** Keeps traffic off a failing target: closed, open for a cooldown, then half open for one probe. */
export class Breaker {
  cooldown: Cooldown | undefined;
  #failuresInARow = 0;
  #failedProbes = 0;
  #epoch = 0;
  #probe: Permit | undefined;

  state(now: number): 'closed' | 'open' | 'half_open' {
    if (!this.cooldown) return 'closed';
    return now < this.cooldown.until ? 'open' : 'half_open';
  }

  admits(now: number): boolean {
    return !this.cooldown || (now >= this.cooldown.until && !this.#probe);
  }

  /** Every permit must be given back to `leave`. */
  enter(now: number): Permit {
    const permit = { probe: this.cooldown !== undefined && this.admits(now), epoch: this.#epoch };
    if (permit.probe) this.#probe = permit;
    return permit;
  }

  leave(permit: Permit): void {
    if (this.#probe === permit) this.#probe = undefined;
  }

  /** First output closes the breaker, but only a whole answer clears the count: streams can die midway. */
  answered(permit: Permit): void {
    if (permit.epoch !== this.#epoch) return;
    this.cooldown = undefined;
    this.#probe = undefined;
  }

  succeeded(permit: Permit): void {
    if (permit.epoch !== this.#epoch) return;
    this.#failuresInARow = 0;
    this.#failedProbes = 0;
  }

  /** Gives the cooldown if it is news: the breaker was closed, or this was its probe. */
  failed(
    permit: Permit,
    { kind, details }: UpstreamFailure,
    now: number,
    settings: RoutingConfig['breaker'],
  ): Cooldown | undefined {
    const { harm } = FAILURE_POLICY[kind];
    const hinted = details.retryAfterMs !== undefined;
    if (harm === 'none' || (permit.epoch !== this.#epoch && harm === 'strike' && !hinted)) return undefined;
    this.#failuresInARow++;
    const tolerated = !permit.probe && !this.cooldown && this.#failuresInARow < settings.failures;
    if (harm === 'strike' && !hinted && tolerated) return undefined;

    if (permit.probe) this.#failedProbes++;
    const usual =
      harm === 'long_cooldown' ? Infinity : settings.cooldown * 2 ** Math.min(this.#failedProbes, 20);
    const isNews = permit.probe || !this.cooldown;
    this.open({ until: now + Math.min(details.retryAfterMs ?? usual, settings.max_cooldown), reason: kind });
    return isNews ? this.cooldown : undefined;
  }

  open(cooldown: Cooldown): void {
    if (this.cooldown && this.cooldown.until > cooldown.until) return;
    this.cooldown = cooldown;
    this.#epoch++;
  }
}
