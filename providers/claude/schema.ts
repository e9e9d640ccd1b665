import { isJsonObject, type JsonObject } from '../../src/protocol/json.ts';
import { asList, asObject, asText } from '../answer/lenient-fields.ts';

const KEPT = new Set(['type', 'title', 'description', 'default', 'enum', 'const', 'required', '$ref']);
const SILENT = new Set(['$schema', '$id', '$comment', 'additionalProperties']);
const SCHEMA_MAPS = new Set(['properties', '$defs', 'definitions']);
const COMBINATORS = ['anyOf', 'oneOf', 'allOf'];
/** A longer chain of references counts as recursion: following it could overflow the stack. */
const DEEPEST_REFERENCE = 100;
const DEFINITION = /^#\/(\$defs|definitions)\/[^/]+$/;
/** A schema with none of these allows any value, which Claude has no grammar for. */
const DEFINING = ['type', 'enum', 'const', '$ref', 'anyOf', 'allOf'];
const FORMATS = /^(date-time|time|date|duration|email|hostname|uri|ipv4|ipv6|uuid)$/;

/** The service's limits on all the strict schemas of one request together. */
export const GRAMMAR_LIMITS = { tools: 20, unions: 16, optionals: 24 };

export interface GrammarSchema {
  schema: JsonObject;
  /** The keywords that moved into descriptions. */
  described: string[];
  /** The service limits both across a request. */
  unions: number;
  optionals: number;
}

/** The schema as Claude's constrained decoding takes it; nothing for one that is recursive, free-form or too large. */
export function toGrammarSchema(root: JsonObject): GrammarSchema | undefined {
  const described = new Set<string>();
  let expressible = !isRecursive(root);
  let unions = 0;
  let optionals = 0;

  function convert(value: unknown): JsonObject {
    const source = withEnumTypeSettled(withoutLoneAllOf(asObject(value)));
    const schema: JsonObject = {};
    const rest: [string, unknown][] = [];
    for (const [keyword, member] of Object.entries(source)) {
      if (SCHEMA_MAPS.has(keyword))
        schema[keyword] = Object.fromEntries(
          Object.entries(asObject(member)).map(([name, child]) => [name, convert(child)]),
        );
      else if (keyword === 'oneOf' && source.anyOf) rest.push([keyword, member]);
      else if (COMBINATORS.includes(keyword))
        schema[keyword === 'oneOf' ? 'anyOf' : keyword] = asList(member).map(convert);
      else if (keyword === 'items' && isJsonObject(member)) schema.items = convert(member);
      else if (isEnforced(keyword, member)) schema[keyword] = member;
      else if (!SILENT.has(keyword)) rest.push([keyword, member]);
    }
    if (source.properties || [source.type].flat().includes('object')) {
      if (source.additionalProperties ?? !source.properties) expressible = false;
      schema.type ??= 'object';
      schema.additionalProperties = false;
      optionals += Object.keys(asObject(source.properties)).length - asList(source.required).length;
    }
    if (!hasGrammar(schema)) expressible = false;
    if (schema.anyOf || Array.isArray(schema.type)) unions++;
    for (const [keyword] of rest) described.add(keyword);
    if (rest.length > 0) schema.description = describe(source, Object.fromEntries(rest));
    return schema;
  }

  const schema = convert(root);
  const fits = unions <= GRAMMAR_LIMITS.unions && optionals <= GRAMMAR_LIMITS.optionals;
  return expressible && fits ? { schema, described: [...described], unions, optionals } : undefined;
}

/** Older generators wrap a reference so, to give it a description. */
function withoutLoneAllOf(schema: JsonObject): JsonObject {
  const { allOf, ...rest } = schema;
  const [only, ...others] = asList(allOf);
  if (!isJsonObject(only) || others.length > 0) return schema;
  const clashes = Object.keys(only).some(
    (keyword) => keyword in rest && !/^(title|description)$/.test(keyword),
  );
  return clashes ? schema : { ...only, ...rest };
}

/** Claude holds every listed value against one type. The values that fit the types say all without them. */
function withEnumTypeSettled(schema: JsonObject): JsonObject {
  const values = 'const' in schema ? [schema.const] : schema.enum;
  if (!Array.isArray(values) || schema.type === undefined) return schema;
  const types = [schema.type].flat();
  const fitting = values.filter((value) => types.some((type) => isOfType(value, type)));
  if (!Array.isArray(schema.type) && fitting.length === values.length) return schema;
  const { type: _types, const: _value, ...rest } = schema;
  const offered = fitting.length > 0 ? fitting : values;
  const type = types.find((candidate) => offered.every((value) => isOfType(value, candidate)));
  return { ...rest, ...(type !== undefined && { type }), enum: offered };
}

function isOfType(value: unknown, type: unknown): boolean {
  if (type === 'integer') return Number.isInteger(value);
  return type === (value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value);
}

function hasGrammar(schema: JsonObject): boolean {
  const isPlain = (value: unknown) => value === null || typeof value !== 'object';
  // The branches of an intersection are closed one by one, so no object with properties of two would fit.
  const isClosed = (branch: unknown) => ['$ref', 'properties'].some((keyword) => keyword in asObject(branch));
  return (
    DEFINING.some((keyword) => keyword in schema) &&
    [...asList(schema.enum), schema.const].every(isPlain) &&
    (schema.$ref === undefined || DEFINITION.test(asText(schema.$ref))) &&
    !asList(schema.allOf).some(isClosed)
  );
}

function isEnforced(keyword: string, value: unknown): boolean {
  if (keyword === 'format') return FORMATS.test(asText(value));
  if (keyword === 'minItems') return value === 0 || value === 1;
  return KEPT.has(keyword);
}

export const describe = (schema: JsonObject, constraints: JsonObject) =>
  `${asText(schema.description)} Must also fit: ${JSON.stringify(constraints)}`.trim();

function isRecursive(root: JsonObject): boolean {
  const definitions = { ...asObject(root.definitions), ...asObject(root.$defs) };
  const cleared = new Set<string>();
  const leadsBack = (schema: unknown, path: string[]): boolean =>
    [...JSON.stringify(schema ?? null).matchAll(/"\$ref":"#(?:\/[^/"]+\/([^"]*))?"/g)].some(([, name]) => {
      if (name === undefined || path.includes(name) || path.length > DEEPEST_REFERENCE) return true;
      if (cleared.has(name)) return false;
      cleared.add(name);
      return leadsBack(definitions[name], [...path, name]);
    });
  return leadsBack(root, []);
}
