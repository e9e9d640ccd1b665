import { LruMap } from 'toad-cache';
import type { RoutingConfig } from '../../src/config/sections/models.ts';
import type { Clock } from '../../src/protocol/clock.ts';
import { digestOf } from '../../src/protocol/digest.ts';
import { type FailureKind, UpstreamFailure } from '../../src/routing/failure.ts';
import type { ModelRequest, Provider } from '../../src/routing/provider.ts';
import { latestIssuer } from '../../src/routing/step/reasoning-state.ts';
import type { Logger } from '../../src/telemetry/logger.ts';
import { isFromKey } from './issuers.ts';

/** Callers choose model names, so what is kept for them needs a bound. */
const MAX_MODELS = 1000;

/** The failures that are one key's, the soonest mended first. */
const KEY_FAULTS: FailureKind[] = ['rate_limited', 'quota_exhausted', 'unauthorized'];

export const isKeyFault = ({ kind }: UpstreamFailure): boolean => KEY_FAULTS.includes(kind);

export interface Key {
  /** Its place in the configuration, such as `api_key[1]`. */
  label: string;
  provider: Provider;
}

export interface RotaSettings {
  clock: Clock;
  log: Logger;
  breaker: RoutingConfig['breaker'];
}

interface Rest {
  until: number;
  failure: UpstreamFailure;
}

/** Whose turn it is among a provider's keys. Limits and rights differ by model, so a key rests for one model. */
export class KeyRota {
  readonly #keys: readonly Key[];
  readonly #settings: RotaSettings;
  readonly #models = new LruMap<{ turns: number; rests: Map<Key, Rest> }>(MAX_MODELS);

  constructor(keys: readonly Key[], settings: RotaSettings) {
    this.#keys = keys;
    this.#settings = settings;
  }

  /** The key to try now. When all rest, a call still gets one try: the router's breaker decides whether to call. */
  next(model: string, request: ModelRequest | undefined, tried: ReadonlySet<Key>): Key | undefined {
    const state = this.#stateOf(model);
    const now = this.#settings.clock.now();
    const wakesAt = (key: Key) => state.rests.get(key)?.until ?? 0;
    const awake = this.#keys.filter((key) => !tried.has(key) && wakesAt(key) <= now);
    if (awake.length > 0) return (request && homeOf(request, awake)) ?? awake[state.turns++ % awake.length];
    return tried.size > 0 ? undefined : this.#keys.toSorted((a, b) => wakesAt(a) - wakesAt(b))[0];
  }

  rest(model: string, key: Key, failure: UpstreamFailure): void {
    const { clock, log, breaker } = this.#settings;
    const { rests } = this.#stateOf(model);
    const usual = failure.kind === 'rate_limited' ? breaker.cooldown : breaker.max_cooldown;
    const ms = Math.min(failure.details.retryAfterMs ?? usual, breaker.max_cooldown);
    const isNews = (rests.get(key)?.until ?? 0) <= clock.now();
    rests.set(key, { until: clock.now() + ms, failure });
    const fields = { target: `${key.provider.name}/${model}`, key: key.label, reason: failure.kind };
    if (isNews) log.warn({ ...fields, cooldown_ms: ms }, "A provider's key is resting");
  }

  wake(model: string, key: Key): void {
    this.#stateOf(model).rests.delete(key);
  }

  /** What each key said. Its kind is the mildest, so that one spent key does not take the target out for long. */
  giveUp(model: string, latest: UpstreamFailure): UpstreamFailure {
    const rests = [...this.#stateOf(model).rests];
    // What no key may do can be the request's own fault, and one caller must not put every key to rest.
    for (const [key, { failure }] of rests) if (failure.details.status === 403) this.wake(model, key);
    const mildness = ({ failure }: Rest) => KEY_FAULTS.indexOf(failure.kind);
    const [mildest] = rests
      .map(([, rest]) => rest)
      .sort((a, b) => mildness(a) - mildness(b) || a.until - b.until);
    if (!mildest) return latest;
    const { kind, details } = mildest.failure;
    const wait = Math.max(0, mildest.until - this.#settings.clock.now());
    const causes = rests.map(([{ label }, { failure }]) => `${label} (${failure.kind}): ${failure.message}`);
    return new UpstreamFailure(kind, `No key can serve. ${causes.sort().join(' ')}`, {
      ...details,
      retryAfterMs: kind === 'rate_limited' ? wait : undefined,
    });
  }

  #stateOf(model: string) {
    const state = this.#models.get(model) ?? { turns: 0, rests: new Map<Key, Rest>() };
    this.#models.set(model, state);
    return state;
  }
}

/** The key that has a conversation's reasoning state or prompt cache. Every instance picks the same, in any order of keys. */
function homeOf({ history, parameters }: ModelRequest, keys: Key[]): Key | undefined {
  const issuer = latestIssuer(history);
  const issuing = keys.find(({ provider }) => isFromKey(issuer, provider));
  if (issuing || !parameters.prompt_cache_key) return issuing;
  const drawn = keys.map((key) => ({
    key,
    lot: digestOf([key.provider.issuer, parameters.prompt_cache_key]),
  }));
  return drawn.sort((a, b) => (a.lot < b.lot ? -1 : 1))[0]?.key;
}
