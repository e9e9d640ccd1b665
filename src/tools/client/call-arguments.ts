import type { CallItem } from '../../protocol/calls.ts';
import { hasRoundedInteger, isJsonObject, type JsonObject, tryParseJson } from '../../protocol/json.ts';

/* The arguments of a call that the caller runs, as the one JSON object that rules and people are shown. */

const ARGUMENT_FIELDS = ['action', 'operation', 'arguments'];

const fieldOf = (item: JsonObject) => ARGUMENT_FIELDS.find((field) => isJsonObject(item[field]));

export function argumentsIn(item: CallItem): string {
  if (item.type === 'function_call') return item.arguments;
  if (item.type === 'custom_tool_call') return JSON.stringify({ input: item.input });
  const { type: _type, id: _id, call_id: _callId, status: _status, ...rest } = item;
  const field = fieldOf(item);
  return JSON.stringify(field ? item[field] : rest);
}

export function withArguments(item: CallItem, text: string): CallItem {
  if (item.type === 'function_call') return { ...item, arguments: text };
  const value = JSON.parse(text);
  if (item.type === 'custom_tool_call') return { ...item, input: value.input };
  const { type, id, call_id, status } = item;
  const field = fieldOf(item);
  return field ? { ...item, [field]: value } : { ...value, type, id, call_id, status };
}

export interface Reading {
  /** Absent unless they are a JSON object. */
  args?: JsonObject;
  /** Why a client may read something else in them, if it may. */
  doubt?: string;
  /** With each key once. */
  text: string;
}

export function readArguments(text: string): Reading {
  const args = tryParseJson(text);
  if (!isJsonObject(args)) return { text, doubt: 'The arguments are not a valid JSON object.' };
  const repeatsKey = countKeys(text) > countKeys(JSON.stringify(args));
  // Go's decoder, for one, takes `Command` for `command`.
  const names = Object.keys(args).map((name) => name.toUpperCase().toLowerCase());
  const doubts = [
    repeatsKey && 'The arguments repeated a key. Only its last value is kept.',
    new Set(names).size < names.length && 'Two keys of the arguments differ only in case.',
    hasRoundedInteger(text, args) && 'A number in the arguments has too many digits for a rule to read.',
  ];
  const doubt = doubts.filter(Boolean).join(' ') || undefined;
  return { args, doubt, text: repeatsKey ? withLastValues(text) : text };
}

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** Each number is set aside for its index meanwhile, since parsing would round it. */
function withLastValues(json: string): string {
  const numbers: string[] = [];
  const mapNumbers = (text: string, change: (number: string) => string) =>
    text.replace(STRING_OR_NUMBER, (token) => (token.startsWith('"') ? token : change(token)));
  const indexed = mapNumbers(json, (number) => String(numbers.push(number) - 1));
  return mapNumbers(JSON.stringify(JSON.parse(indexed)), (index) => numbers[Number(index)] ?? index);
}

/** In valid JSON, every colon outside a string follows a key. */
function countKeys(json: string): number {
  let count = 0;
  let isInString = false;
  for (let at = 0; at < json.length; at++) {
    if (json[at] === '\\') at++;
    else if (json[at] === '"') isInString = !isInString;
    else if (json[at] === ':' && !isInString) count++;
  }
  return count;
}
