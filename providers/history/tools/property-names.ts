import { unescape as percentDecoded } from 'node:querystring';
import { isJsonObject, type JsonObject, tryParseJson } from '../../../src/protocol/json.ts';
import { asObject, asText } from '../../answer/lenient-fields.ts';
import type { Emit } from '../../dialect.ts';
import type { FunctionSpec, Turn } from '../conversation.ts';
import { standInFor } from '../stable-names.ts';
import { isAside } from './restore-calls.ts';
import { rewriteSchemas } from './subschemas.ts';

/** From each name to what it becomes. */
type Renaming = Map<string, string>;

/** A string of JSON, perhaps cut short, and the colon that makes it a key. */
const JSON_STRING = /"([^"\\]*(?:\\.[^"\\]*)*)"?(\s*:)?/gs;

/**
 * Gives stand-ins to the properties whose names do not fit, in the functions' schemas and in their past calls.
 * Returns what wraps `emit` so that new calls have the client's names.
 */
export function renameProperties(
  functions: FunctionSpec[],
  turns: Turn[],
  fits: RegExp,
): (emit: Emit) => Emit {
  const renamings = new Map<string, Renaming>();
  for (const spec of functions) {
    const { schema, renaming } = withFitNames(spec.parameters, fits);
    if (renaming.size > 0) renamings.set(spec.name, renaming);
    spec.parameters = schema;
  }
  if (renamings.size === 0) return (emit) => emit;

  for (const part of turns.flatMap((turn) => (turn.role === 'assistant' ? turn.parts : []))) {
    const renaming = part.type === 'call' && renamings.get(part.name);
    if (renaming) part.arguments = renameKeys(part.arguments, renaming);
  }
  return (emit) => restoreProperties(renamings, emit);
}

export function withFitNames(
  parameters: JsonObject,
  fits: RegExp,
): { schema: JsonObject; renaming: Renaming } {
  const renaming: Renaming = new Map();
  rewriteSchemas(parameters, (schema) => {
    if (isJsonObject(schema.properties))
      for (const name of Object.keys(schema.properties))
        if (!fits.test(name)) renaming.set(name, standInFor(name));
    return schema;
  });
  if (renaming.size === 0) return { schema: parameters, renaming };
  return { schema: rewriteSchemas(parameters, (schema) => renameIn(schema, renaming)), renaming };
}

function renameIn(schema: JsonObject, renaming: Renaming): JsonObject {
  const renamed = (name: unknown) => renaming.get(asText(name)) ?? name;
  const eachRenamed = (names: unknown) => (Array.isArray(names) ? names.map(renamed) : names);
  const rekeyed = (members: unknown, map: (value: unknown, name: string) => unknown) =>
    Object.fromEntries(
      Object.entries(asObject(members)).map(([name, value]) => [renamed(name), map(value, name)]),
    );
  const told = (property: unknown, name: string) => {
    if (!renaming.has(name) || !isJsonObject(property)) return property;
    return {
      ...property,
      description: `Stands for ${JSON.stringify(name)}. ${asText(property.description)}`.trim(),
    };
  };

  const result = { ...schema };
  if (schema.properties) result.properties = rekeyed(schema.properties, told);
  if (schema.required) result.required = eachRenamed(schema.required);
  for (const keyword of ['dependentRequired', 'dependentSchemas', 'dependencies'])
    if (schema[keyword]) result[keyword] = rekeyed(schema[keyword], eachRenamed);
  if (typeof schema.$ref === 'string')
    result.$ref = schema.$ref.replace(
      /(?<=\/properties\/)[^/]+/g,
      (step) => renaming.get(nameAt(step)) ?? step,
    );
  return result;
}

function nameAt(pointerStep: string): string {
  return percentDecoded(pointerStep).replaceAll('~1', '/').replaceAll('~0', '~');
}

/** In the text, because parsing would round a 64-bit id. */
function renameKeys(json: string, renaming: Renaming): string {
  return json.replace(JSON_STRING, (whole, written: string, colon: string | undefined) => {
    const name = colon && renaming.get(asText(tryParseJson(`"${written}"`)));
    return typeof name === 'string' ? JSON.stringify(name) + colon : whole;
  });
}

/** A fragment may end in the middle of a name, so such a call's arguments come in one piece. */
function restoreProperties(renamings: Map<string, Renaming>, emit: Emit): Emit {
  let renaming: Renaming | undefined;
  let json = '';

  return (event) => {
    if (renaming && event.type === 'arguments') {
      json += event.delta;
      return;
    }
    if (isAside(event)) return emit(event);
    if (renaming && json) {
      const wayBack = new Map([...renaming].map(([name, standIn]) => [standIn, name]));
      emit({ type: 'arguments', delta: renameKeys(json, wayBack) });
    }
    json = '';
    renaming = event.type === 'call' ? renamings.get(event.name) : undefined;
    emit(event);
  };
}
