import { matchesWildcard, specificity } from '../../src/protocol/wildcard.ts';
import type { Endpoint } from '../dialect.ts';

type Overrides = Endpoint['capabilities'];
type Table<T> = readonly (readonly [RegExp, Partial<T>])[];

/** Callers choose model names, so the cache must not grow with them. */
const MAX_CACHED_MODELS = 256;

const cache = new WeakMap<Overrides, Map<string, { defaults: unknown; table: unknown; value: unknown }>>();

/**
 * What a model can do: the defaults, then every matching row of the table in order, then every matching
 * override of the configuration, the most specific last.
 */
export function capabilitiesOf<T>(model: string, defaults: T, table: Table<T>, overrides: Overrides): T {
  let known = cache.get(overrides);
  if (!known) {
    known = new Map();
    cache.set(overrides, known);
  }
  const cached = known.get(model);
  if (cached?.defaults === defaults && cached.table === table) return cached.value as T;

  const rows = table.filter(([pattern]) => pattern.test(model)).map(([, row]) => row);
  const configured = Object.keys(overrides)
    .filter((pattern) => matchesWildcard(pattern, model))
    .sort((a, b) => specificity(a) - specificity(b))
    .map((pattern) => overrides[pattern]);
  const value: T = Object.assign({}, defaults, ...rows, ...configured);

  if (known.size >= MAX_CACHED_MODELS) known.clear();
  known.set(model, { defaults, table, value });
  return value;
}
