import type { z } from 'zod';
import { GatewayError } from './errors.ts';
import { isJsonObject, type JsonObject } from './json.ts';

type Path = readonly PropertyKey[];

/** Only the first is told, and a list of a million faults would take a gigabyte. */
export const FIRST_FAULT: z.core.ParseContextInternal<z.core.$ZodIssue> = { abortEarly: true, async: false };

export function formatPath(path: Path): string {
  return path
    .map((key, index) => (typeof key === 'number' ? `[${key}]` : `${index ? '.' : ''}${String(key)}`))
    .join('');
}

export function invalid(path: Path, problem: string): GatewayError {
  const param = formatPath(path);
  return new GatewayError('invalid_value', `Invalid ${param ? `'${param}'` : 'request'}: ${problem}.`, {
    param: param || null,
  });
}

/**
 * Checks `value` and gives it back as it is, unknown fields included, so a large request is not copied.
 * The schema must therefore have no defaults or transforms.
 */
export function validate<Value>(schema: z.ZodType<Value>, value: unknown, at: Path = []): Value {
  const [first] = schema.safeParse(value, FIRST_FAULT).error?.issues ?? [];
  if (!first) return value as Value;

  const { path, message } = explain(first);
  const found = path.reduce<unknown>((parent, key) => (parent as JsonObject)?.[key as string], value);
  if (found !== undefined) throw invalid([...at, ...path], message.replace(/^Invalid \w+: /, ''));
  throw missing(formatPath([...at, ...path]));
}

export const missing = (param: string) =>
  new GatewayError('missing_required_parameter', `Missing required parameter: '${param}'.`, { param });

/** A union only says "invalid input"; the branch that got furthest knows why. */
function explain(issue: z.core.$ZodIssue): { path: Path; message: string } {
  const branches = issue.code === 'invalid_union' ? issue.errors.flat().map(explain) : [];
  const deepest = branches.toSorted((a, b) => b.path.length - a.path.length)[0];
  if (!deepest) return issue;
  if (deepest.path.length) return { path: [...issue.path, ...deepest.path], message: deepest.message };
  const expected = branches.map(({ message }) => message.replace(/^Invalid \w+: |, received \w+$/g, ''));
  return { path: issue.path, message: [...new Set(expected)].join(', or ') };
}

/** Null means absent. Removes nulls in place, `depth` levels down. */
export function dropNulls(value: unknown, depth = 1): void {
  if (!isJsonObject(value)) return;
  for (const key in value) {
    if (value[key] === null) delete value[key];
    else if (depth > 1) dropNulls(value[key], depth - 1);
  }
}

export function checkCount(count: number, limit: number, param: string, setting: string): void {
  if (count <= limit) return;
  const message = `'${param}' has ${count} entries, and the limit is ${limit} (limits.${setting}).`;
  throw new GatewayError('limit_exceeded', message, { param });
}
