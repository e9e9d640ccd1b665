import type { RoutingConfig } from '../../config/sections/models.ts';
import { FAILURE_POLICY, policyOf, type UpstreamFailure } from '../failure.ts';
import { sortBy } from '../selection/rank.ts';
import type { Plan } from '../selection/select.ts';
import { type Candidate, contextWindowOf } from '../targets/target.ts';

export interface Choice {
  readonly candidate: Candidate;
  readonly hedgeAfterMs?: number;
  /** Set once the target has refused the history's reasoning state. */
  readonly stateless?: boolean;
}

const cooldownOf = ({ candidate }: Choice) => candidate.target.breaker.cooldown;

function isToldToWait(choice: Choice): boolean {
  const reason = cooldownOf(choice)?.reason;
  return reason !== undefined && FAILURE_POLICY[reason].harm !== 'strike';
}

/** Who is still to be tried in one step. Breakers are asked at the last moment, so a probe stays single. */
export class TargetQueue {
  /** Not tried yet, in the plan's order. */
  waiting: Choice[] = [];
  #retryable: Choice[] = [];
  readonly #settings: RoutingConfig;
  #retries = 0;
  #hasTried = false;
  #usedLastResort = false;

  constructor(plan: Plan, settings: RoutingConfig) {
    this.#settings = settings;
    for (const { candidates, hedgeAfterMs } of plan.models)
      for (const candidate of candidates)
        if (!this.waiting.some((earlier) => earlier.candidate.target === candidate.target))
          this.waiting.push({ candidate, hedgeAfterMs });
  }

  /** The next target whose breaker lets it through. */
  next(now: number): Choice | undefined {
    return this.#take(this.waiting.find(({ candidate }) => candidate.target.breaker.admits(now)));
  }

  /** Once in a step, the target in a cooldown likeliest to work. A rate limit is tried only in place of nothing. */
  lastResort(): Choice | undefined {
    if (this.#usedLastResort) return undefined;
    this.#usedLastResort = true;
    const coolingDown = this.#hasTried
      ? this.waiting.filter((choice) => !isToldToWait(choice))
      : this.waiting;
    return this.#take(sortBy(coolingDown, (choice) => cooldownOf(choice)?.until ?? 0)[0]);
  }

  /** A target to try again and how long to wait first, if the limits leave room. */
  retry(now: number, startedAt: number, random: () => number) {
    const limits = this.#settings.retry;
    if (this.#retries >= limits.attempts) return undefined;
    const [choice] = sortBy(this.#retryable, (each) => Math.max(now, cooldownOf(each)?.until ?? now));
    if (!choice) return undefined;
    const rest = Math.max(0, (cooldownOf(choice)?.until ?? now) - now);
    const backoff = Math.min(limits.backoff * 2 ** this.#retries, limits.max_wait);
    // The jitter is added to a cooldown too, or all who waited for it would return at once.
    const waitMs = rest + (backoff * (1 + random())) / 2;
    if (rest > limits.max_wait || now + waitMs > startedAt + limits.deadline) return undefined;
    this.#retries++;
    this.#retryable = this.#retryable.filter((each) => each !== choice);
    return { choice, waitMs };
  }

  putFirst(choice: Choice): void {
    this.waiting.unshift(choice);
  }

  failed(choice: Choice, failure: UpstreamFailure): void {
    const { kind, details } = failure;
    if (policyOf(failure).retry) this.#retryable.push(choice);
    // To go on until somebody agrees would get round the policy.
    const isOnPolicy = kind === 'content_filter' && !this.#settings.fallback_on_content_filter;
    if (details.isFinal || isOnPolicy) this.#keep(() => false);
    if (kind !== 'context_length_exceeded') return;
    const tooSmall = contextWindowOf(choice.candidate) ?? 0;
    this.#keep(({ candidate }) => (contextWindowOf(candidate) ?? Infinity) > tooSmall);
  }

  #keep(isWorthTrying: (choice: Choice) => boolean): void {
    this.waiting = this.waiting.filter(isWorthTrying);
    this.#retryable = this.#retryable.filter(isWorthTrying);
  }

  #take(choice: Choice | undefined): Choice | undefined {
    if (!choice) return undefined;
    this.#hasTried = true;
    this.waiting.splice(this.waiting.indexOf(choice), 1);
    return choice;
  }
}
