import { LruMap } from 'toad-cache';
import type { Clock } from '../../../src/protocol/clock.ts';
import type { JsonObject } from '../../../src/protocol/json.ts';
import type { Translation } from '../../dialect.ts';

/** A change to a request's body that gets round one refusal. */
export interface Amendment {
  /** Gives the same body if the refusal would not apply to it. */
  apply(body: JsonObject, warnings: string[]): JsonObject;
  /** False if the refusal hung on something else in the request, and so says nothing of the next one. */
  isGeneral: boolean;
}

// Callers choose model names and values, so both need a bound.
const MAX_MODELS = 1000;
const MAX_PER_MODEL = 16;
/** A name may come to stand for another model, as a deployment's does. */
const LIFE_MS = 60 * 60_000;

/** The amendments that have worked for one provider's models, so that a refusal costs one round trip only. */
export class Lessons {
  readonly #byModel = new LruMap<{ amendment: Amendment; until: number }[]>(MAX_MODELS);
  readonly #clock: Clock;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  of(model: string): Amendment[] {
    const known = this.#byModel.get(model) ?? [];
    return known.filter(({ until }) => this.#clock.now() < until).map(({ amendment }) => amendment);
  }

  learn(model: string, amendments: readonly Amendment[]): void {
    const until = this.#clock.now() + LIFE_MS;
    const learnt = amendments.filter(({ isGeneral }) => isGeneral).map((amendment) => ({ amendment, until }));
    const known = this.#byModel.get(model) ?? [];
    this.#byModel.set(model, [...known, ...learnt].slice(-MAX_PER_MODEL));
  }
}

export function amended(translation: Translation, amendments: readonly Amendment[]): Translation {
  if (amendments.length === 0) return translation;
  const warnings = [...translation.warnings];
  const body = amendments.reduce((each, { apply }) => apply(each, warnings), translation.body as JsonObject);
  return { ...translation, body, warnings };
}
