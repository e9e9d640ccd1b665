import { hash } from 'node:crypto';
import { LruMap } from 'toad-cache';
import { hasIssued, latestIssuer } from '../step/reasoning-state.ts';
import type { Step } from '../step/step.ts';
import type { Candidate } from '../targets/target.ts';

const MAX_CACHE_KEYS = 20_000;
// Use does not extend it, or a key that many conversations share would never leave a backup.
const CACHE_KEY_LIFE_MS = 60 * 60_000;

function cacheKeyOf({ tenant, routing, request }: Step): string | undefined {
  const key = request.parameters.prompt_cache_key;
  return key ? hash('sha1', JSON.stringify([tenant, routing.model, key]), 'base64') : undefined;
}

/** Finds where a conversation's prompt cache and reasoning state are. */
export class Affinity {
  readonly #byCacheKey = new LruMap<{ id: string; until: number }>(MAX_CACHE_KEYS);

  sticky(step: Step, candidates: readonly Candidate[], now: number): Candidate | undefined {
    const id = step.lastServedBy ?? this.#recall(cacheKeyOf(step), now);
    const served = candidates.find(({ target }) => target.id === id);
    if (served) return served;
    const issuer = latestIssuer(step.request.history);
    return candidates.find(({ target }) => hasIssued(target.provider, issuer));
  }

  remember(step: Step, id: string, now: number): void {
    const key = cacheKeyOf(step);
    if (key && this.#recall(key, now) !== id)
      this.#byCacheKey.set(key, { id, until: now + CACHE_KEY_LIFE_MS });
  }

  #recall(key: string | undefined, now: number): string | undefined {
    const entry = key ? this.#byCacheKey.get(key) : undefined;
    return entry && now < entry.until ? entry.id : undefined;
  }
}
