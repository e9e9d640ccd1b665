import { isJsonObject, type JsonObject } from '../../src/protocol/json.ts';
import { asObject } from './lenient-fields.ts';

/** A stream's counts are running totals. A later event may repeat them, leave some out, or give zeros for them. */
export function withLaterCounts(known: JsonObject, later: unknown): JsonObject {
  const told = Object.entries(asObject(later)).flatMap(([name, value]) => {
    if (isJsonObject(value)) return [[name, withLaterCounts(asObject(known[name]), value)]];
    const saysNothing = !value || (Array.isArray(value) && value.length === 0);
    return saysNothing && name in known ? [] : [[name, value]];
  });
  return { ...known, ...Object.fromEntries(told) };
}
