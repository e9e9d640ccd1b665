import { hasRoundedInteger, tryParseJson } from '../protocol/json.ts';

/** The value that a person's text spells as JSON. Nothing if it spells none, or a number in it would change. */
export function exactJsonIn(text: string): unknown {
  const value = tryParseJson(text);
  const isChanged = hasRoundedInteger(text, value) || (typeof value === 'number' && !Number.isFinite(value));
  return isChanged ? undefined : value;
}
