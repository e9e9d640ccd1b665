import { z } from 'zod';
import { isJsonObject } from '../protocol/json.ts';
import type { Path } from './problems.ts';
import { configSchema } from './schema.ts';

type Schema = z.core.JSONSchema.JSONSchema;

let described: Schema | undefined;

/** The fixed keys that the mapping at `path` may have. None where the operator chooses the names. */
export function settingsAt(document: unknown, path: Path): string[] {
  described ??= z.toJSONSchema(configSchema, { io: 'input', unrepresentable: 'any' });
  let value = document;
  let schemas = branchesFor(described, value);
  for (const step of path) {
    value = memberOf(value, step);
    schemas = schemas.flatMap((schema) => branchesFor(childOf(schema, step), value));
  }
  return [...new Set(schemas.flatMap((schema) => Object.keys(schema.properties ?? {})))];
}

export function memberOf(value: unknown, step: PropertyKey): unknown {
  return typeof value === 'object' && value !== null ? Reflect.get(value, step) : undefined;
}

function childOf(schema: Schema, step: PropertyKey): unknown {
  if (typeof step === 'number') return schema.items;
  return schema.properties?.[String(step)] ?? schema.additionalProperties;
}

function branchesFor(candidate: unknown, value: unknown): Schema[] {
  if (!isJsonObject(candidate)) return [];
  const schema: Schema = candidate;
  const branches = schema.anyOf ?? schema.oneOf;
  if (branches) return branches.flatMap((branch) => branchesFor(branch, value));
  const type = memberOf(schema.properties?.type, 'const');
  return type === undefined || type === memberOf(value, 'type') ? [schema] : [];
}
