import { isJsonObject, type JsonObject } from '../../src/protocol/json.ts';
import { asList, asObject, asObjects, asText } from '../answer/lenient-fields.ts';
import { rewriteSchemas } from '../history/tools/subschemas.ts';
import { describe } from './schema.ts';

const TOP_KEYWORDS = ['anyOf', 'oneOf', 'allOf', '$ref'];
const MAY_BE_NULL = new Set(['const', 'default']);
const BOUNDS = [
  ['exclusiveMinimum', 'minimum'],
  ['exclusiveMaximum', 'maximum'],
] as const;

/** Claude refuses a schema that is not valid in draft 2020-12. Tools often come from older drafts, or from OpenAPI. */
export const toNewestDraft = (schema: JsonObject): JsonObject =>
  rewriteSchemas(schema, (node) => (isOutdated(node) ? update(node) : node));

function isOutdated(schema: JsonObject): boolean {
  return (
    Array.isArray(schema.items) ||
    (typeof schema.type === 'string' && /[A-Z]/.test(schema.type)) ||
    schema.nullable === true ||
    BOUNDS.some(([exclusive]) => typeof schema[exclusive] === 'boolean') ||
    Object.keys(schema).some((keyword) => schema[keyword] === null && !MAY_BE_NULL.has(keyword)) ||
    typeof schema.required === 'boolean'
  );
}

function update({ nullable, ...source }: JsonObject): JsonObject {
  const schema = { ...source };
  if (Array.isArray(source.items))
    Object.assign(schema, {
      prefixItems: source.items,
      items: source.additionalItems,
      additionalItems: null,
    });
  if (typeof source.type === 'string') {
    const type = source.type.toLowerCase();
    schema.type = nullable === true && type !== 'null' ? [type, 'null'] : type;
  }
  for (const [exclusive, inclusive] of BOUNDS) {
    if (typeof source[exclusive] !== 'boolean') continue;
    schema[exclusive] = source[exclusive] ? source[inclusive] : null;
    if (source[exclusive]) schema[inclusive] = null;
  }
  if (typeof source.required === 'boolean') {
    schema.required = null;
    if (source.required) schema.description = `Required. ${asText(source.description)}`.trim();
  }
  return Object.fromEntries(
    Object.entries(schema).filter(([keyword, value]) => value != null || MAY_BE_NULL.has(keyword)),
  );
}

/** Claude wants plain properties at the top of a tool's schema. Those of the branches there are offered together. */
export function withoutTopCombinators(schema: JsonObject): JsonObject {
  if (!TOP_KEYWORDS.some((keyword) => keyword in schema)) return schema;
  const { anyOf, oneOf, allOf, $ref, ...plain } = schema;
  const resolved = (branch: JsonObject) => ({ ...definitionOf(branch.$ref, schema), ...branch });
  const always = [...asObjects(allOf), { $ref }, plain].map(resolved);
  const variants = new Map<string, unknown[]>();
  for (const branch of [...[...asObjects(anyOf), ...asObjects(oneOf)].map(resolved), ...always])
    for (const [name, property] of Object.entries(asObject(branch.properties))) {
      if (!variants.has(name)) variants.set(name, []);
      variants.get(name)?.push(property);
    }
  const properties = [...variants].map(([name, all]) => [name, all.length > 1 ? { anyOf: all } : all[0]]);
  const required = new Set(always.flatMap((branch) => asList(branch.required)));
  return {
    ...plain,
    properties: Object.fromEntries(properties),
    ...(required.size > 0 && { required: [...required] }),
    description: describe(schema, { anyOf, oneOf, allOf, $ref }),
  };
}

function definitionOf(reference: unknown, root: JsonObject): JsonObject | undefined {
  const [, section = '', name = ''] = /^#\/(\$defs|definitions)\/([^/]+)$/.exec(asText(reference)) ?? [];
  const definition = asObject(root[section])[name];
  return isJsonObject(definition) ? definition : undefined;
}
