import { isJsonObject } from '../../src/protocol/json.ts';
import { matchesWildcard, specificity } from '../../src/protocol/wildcard.ts';
import type { Endpoint, Translation } from '../dialect.ts';

/** Lays the `options` of every matching pattern over a request's body, the most specific last. */
export function withVendorOptions(
  translation: Translation,
  model: string,
  { options }: Endpoint,
): Translation {
  // Gemini takes a name with this prefix too, which must be no way around a safety setting.
  const bareName = model.replace(/^models\//, '');
  const patterns = Object.keys(options).filter(
    (pattern) => matchesWildcard(pattern, model) || matchesWildcard(pattern, bareName),
  );
  if (patterns.length === 0) return translation;
  const body = patterns
    .sort((a, b) => specificity(a) - specificity(b))
    .reduce((merged, pattern) => mergePatch(merged, options[pattern] ?? {}), translation.body);
  return { ...translation, body };
}

/** RFC 7396: mappings are merged, null removes, and anything else replaces. Neither argument is changed. */
function mergePatch(target: unknown, patch: object): object {
  const merged = new Map(Object.entries(isJsonObject(target) ? target : {}));
  for (const [name, value] of Object.entries(patch)) {
    if (value === null) merged.delete(name);
    else merged.set(name, isJsonObject(value) ? mergePatch(merged.get(name), value) : value);
  }
  return Object.fromEntries(merged);
}
