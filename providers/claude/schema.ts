import { isJsonObject, type JsonObject } from '../../src/protocol/json.ts';
import { asList, asObject, asObjects, asText } from '../answer/lenient-fields.ts';

const KEPT = new Set(['type', 'title', 'description', 'default', 'enum', 'const', 'required', '$ref']);
const SILENT = new Set(['$schema', '$id', '$comment', 'additionalProperties']);
const SCHEMA_MAPS = new Set(['properties', '$defs', 'definitions']);
const COMBINATORS = ['anyOf', 'oneOf', 'allOf'];
/** A longer chain of references counts as recursion: following it could overflow the stack. */
const DEEPEST_REFERENCE = 100;
const FORMATS = /^(date-time|time|date|duration|email|hostname|uri|ipv4|ipv6|uuid)$/;

export interface GrammarSchema {
  schema: JsonObject;
  /** The keywords that moved into descriptions. */
  described: string[];
  /** The service limits both across a request. */
  unions: number;
  optionals: number;
}

/** The schema as Claude's constrained decoding takes it; nothing for one that is recursive or has a free-form object. */
export function toGrammarSchema(root: JsonObject): GrammarSchema | undefined {
  const described = new Set<string>();
  let expressible = !isRecursive(root);
  let unions = 0;
  let optionals = 0;

  function convert(value: unknown): JsonObject {
    const source = asObject(value);
    const schema: JsonObject = {};
    const rest: [string, unknown][] = [];
    for (const [keyword, member] of Object.entries(source)) {
      if (SCHEMA_MAPS.has(keyword))
        schema[keyword] = Object.fromEntries(
          Object.entries(asObject(member)).map(([name, child]) => [name, convert(child)]),
        );
      else if (COMBINATORS.includes(keyword))
        schema[keyword === 'oneOf' ? 'anyOf' : keyword] = asList(member).map(convert);
      else if (keyword === 'items' && isJsonObject(member)) schema.items = convert(member);
      else if (isEnforced(keyword, member)) schema[keyword] = member;
      else if (!SILENT.has(keyword)) rest.push([keyword, member]);
    }
    if (source.properties || [source.type].flat().includes('object')) {
      if (source.additionalProperties ?? !source.properties) expressible = false;
      schema.additionalProperties = false;
      optionals += Object.keys(asObject(source.properties)).length - asList(source.required).length;
    }
    if (schema.anyOf || Array.isArray(schema.type)) unions++;
    for (const [keyword] of rest) described.add(keyword);
    if (rest.length > 0) schema.description = describe(source, Object.fromEntries(rest));
    return schema;
  }

  const schema = convert(root);
  return expressible ? { schema, described: [...described], unions, optionals } : undefined;
}

function isEnforced(keyword: string, value: unknown): boolean {
  if (keyword === 'format') return FORMATS.test(asText(value));
  if (keyword === 'minItems') return value === 0 || value === 1;
  return KEPT.has(keyword);
}

const describe = (schema: JsonObject, constraints: JsonObject) =>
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

/** Claude refuses anyOf, oneOf and allOf at the top of a tool's schema. Their properties are offered together. */
export function withoutTopCombinators(schema: JsonObject): JsonObject {
  if (!COMBINATORS.some((keyword) => keyword in schema)) return schema;
  const { anyOf, oneOf, allOf, ...plain } = schema;
  const branches = [...asObjects(anyOf), ...asObjects(oneOf), ...asObjects(allOf), plain];
  const variants = new Map<string, unknown[]>();
  for (const branch of branches)
    for (const [name, property] of Object.entries(asObject(branch.properties))) {
      if (!variants.has(name)) variants.set(name, []);
      variants.get(name)?.push(property);
    }
  const properties = [...variants].map(([name, all]) => [name, all.length > 1 ? { anyOf: all } : all[0]]);
  return {
    ...plain,
    properties: Object.fromEntries(properties),
    description: describe(schema, { anyOf, oneOf, allOf }),
  };
}
