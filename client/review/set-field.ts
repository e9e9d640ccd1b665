import { isJsonObject, type JsonObject } from '../../src/protocol/json.ts';
import type { ReviewedCall } from '../../src/protocol/review.ts';
import { type Reading, readArguments, readJson } from './reading.ts';

const memberOf = (holder: unknown, key: string): unknown =>
  (isJsonObject(holder) || Array.isArray(holder)) && Object.hasOwn(holder, key)
    ? Reflect.get(holder, key)
    : undefined;

/** What the call has at `path`, such as `address.city` or `items.0`, and what its tool's schema says of that. */
function fieldOf(args: JsonObject, { input_schema }: ReviewedCall, path: string) {
  const keys = path.split('.');
  const schemaIn = (schema: unknown, key: string) => memberOf(memberOf(schema, 'properties'), key);
  return { value: keys.reduce(memberOf, args), schema: keys.reduce(schemaIn, input_schema) };
}

function replaced(holder: unknown, [key, ...deeper]: string[], value: unknown): unknown {
  if (key === undefined) return value;
  const member = replaced(memberOf(holder, key), deeper, value);
  if (Array.isArray(holder)) return holder.with(Number(key), member);
  return { ...(isJsonObject(holder) && holder), [key]: member };
}

/** The call's arguments with these fields changed. A misspelt field is a problem, as it would approve the call unedited. */
export function withFields(
  call: ReviewedCall,
  fields: [path: string, value: unknown][],
): Reading<JsonObject> {
  const reading = readArguments(call.arguments);
  if (reading.problem !== undefined) return reading;
  let args = reading.value;
  for (const [path, value] of fields) {
    const field = fieldOf(args, call, path);
    if (field.value === undefined && field.schema === undefined)
      return { problem: `${call.name} has no field ${JSON.stringify(path)}.` };
    args = replaced(args, path.split('.'), value) as JsonObject;
  }
  return { value: args };
}

/** As `withFields`, from `FIELD=VALUE` as typed: text for a field of text, and JSON for any other. */
export function withTypedFields(call: ReviewedCall, assignments: string[]): Reading<JsonObject> {
  const args = readArguments(call.arguments);
  if (args.problem !== undefined) return args;
  const fields: [string, unknown][] = [];
  for (const assignment of assignments) {
    const [, path, text = ''] = /^\s*([^=]+?)\s*=(.*)$/s.exec(assignment) ?? [];
    if (!path)
      return { problem: `Expected FIELD=VALUE, such as amount=200, not ${JSON.stringify(assignment)}.` };
    const { value, schema } = fieldOf(args.value, call, path);
    const isText = (memberOf(schema, 'type') ?? typeof (value ?? '')) === 'string';
    const reading = isText ? { value: text } : readJson(text);
    if (reading.problem !== undefined) return { problem: `${path}: ${reading.problem}` };
    fields.push([path, reading.value]);
  }
  return withFields(call, fields);
}
