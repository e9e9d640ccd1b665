import { isJsonObject, type JsonObject } from '../../src/protocol/json.ts';

/** A value that a person typed, or what is wrong with it. */
export type Reading<Value = unknown> = { value: Value; problem?: undefined } | { problem: string };

export function readJson(text: string): Reading {
  try {
    const value: unknown = JSON.parse(text);
    const numerals =
      text
        .replace(/\\./g, '')
        .replace(/"[^"]*"/g, '')
        .match(/-?\d[\d.e+-]*/gi) ?? [];
    return numerals.map(lossIn).find(Boolean) ?? { value };
  } catch (error) {
    return { problem: `This is not valid JSON: ${(error as Error).message}` };
  }
}

export function readArguments(text: string): Reading<JsonObject> {
  const reading = readJson(text);
  if (reading.problem !== undefined) return reading;
  return isJsonObject(reading.value)
    ? { value: reading.value }
    : { problem: 'Arguments must be a JSON object.' };
}

/** Whether parsing has left all that the text says: it is JSON, and no number in it was rounded. */
export const parsesWhole = (text: string): boolean => readJson(text).problem === undefined;

export function readNumber(text: string): Reading<number> {
  // `Number` alone would take a blank for 0, and `0x10` for 16.
  if (!/^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text.trim()))
    return { problem: 'Give a number, such as 12 or 0.5.' };
  return lossIn(text.trim()) ?? { value: Number(text) };
}

/** A long id would reach the tool as its neighbour, and `1e999` as null. */
function lossIn(numeral: string): { problem: string } | undefined {
  const value = Number(numeral);
  const isWhole = /^[-+]?\d+$/.test(numeral);
  const isRounded = isWhole && !Number.isSafeInteger(value) && `${value}` !== numeral;
  if (isRounded || !Number.isFinite(value))
    return { problem: `${numeral} is too large to be sent as an exact number.` };
  return undefined;
}
