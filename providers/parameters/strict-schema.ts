import { isJsonObject, type JsonObject } from '../../src/protocol/json.ts';
import { asList, asObject, asText } from '../answer/lenient-fields.ts';

const words = (text: string) => new Set(text.trim().split(/\s+/));

const REFUSED_KEYWORDS = words(`
  allOf oneOf not if then else dependencies dependentRequired dependentSchemas
  patternProperties propertyNames minProperties maxProperties unevaluatedProperties
  prefixItems additionalItems unevaluatedItems uniqueItems contains minContains maxContains
  contentEncoding contentMediaType contentSchema $anchor $dynamicAnchor $dynamicRef $recursiveAnchor $recursiveRef`);
const FORMATS = words('date-time time date duration email hostname ipv4 ipv6 uuid');
const BESIDE_REFERENCE = words('$ref $defs definitions');
const DEFINITION = /^#(\/(\$defs|definitions)\/[^/]+)?$/;
const LOOKAROUND = /\(\?<?[=!]/;

const MAX_NESTING = 10;
/** For a whole schema. `characters` are those of its names and fixed values. */
const MAX_TOTALS = { properties: 5000, 'enum values': 1000, characters: 120_000 };
type Totals = typeof MAX_TOTALS;

/**
 * The `strict` to send with a schema to OpenAI, whose strict mode takes only a part of JSON Schema. Rewriting
 * a schema into that part would change which answers fit it, so any other goes as it is, unenforced.
 * `owner` names it in the warning, as in "text.format".
 */
export function strictWherePossible(
  owner: string,
  schema: JsonObject | undefined,
  strict: boolean | undefined,
  warnings: string[],
): boolean | undefined {
  const obstacle = strict && schema && findObstacle(schema);
  if (!obstacle) return strict;
  warnings.push(`The schema of ${owner} is not enforced: this model's strict mode refuses ${obstacle}.`);
  return false;
}

function findObstacle(root: JsonObject): string | undefined {
  if (root.type !== 'object' || root.anyOf) return 'a root that is not one object';
  const totals: Totals = { properties: 0, 'enum values': 0, characters: 0 };
  const waiting: [schema: unknown, nesting: number][] = [[root, 0]];
  for (const [schema, outer] of waiting) {
    if (!isJsonObject(schema)) return 'a value without a type';
    const nesting = outer + (hasType(schema, 'object') ? 1 : 0);
    const obstacle =
      nesting > MAX_NESTING
        ? `more than ${MAX_NESTING} levels of objects`
        : (keywordObstacle(schema) ?? objectObstacle(schema) ?? addUp(schema, totals));
    if (obstacle) return obstacle;
    const items = hasType(schema, 'array') ? [schema.items] : [];
    for (const child of [...Object.values(asObject(schema.properties)), ...asList(schema.anyOf), ...items])
      waiting.push([child, nesting]);
    for (const definition of Object.values(definitionsOf(schema))) waiting.push([definition, 0]);
  }
  return undefined;
}

const hasType = ({ type }: JsonObject, name: string) => type === name || asList(type).includes(name);

const definitionsOf = (schema: JsonObject) => ({
  ...asObject(schema.definitions),
  ...asObject(schema.$defs),
});

function keywordObstacle(schema: JsonObject): string | undefined {
  const { $ref, format, pattern } = schema;
  const keywords = Object.keys(schema);
  const refused = keywords.find((keyword) => REFUSED_KEYWORDS.has(keyword));
  if (refused) return `\`${refused}\``;
  if ($ref !== undefined) {
    if (!DEFINITION.test(asText($ref))) return 'a `$ref` to anything but a definition';
    return keywords.every((keyword) => BESIDE_REFERENCE.has(keyword))
      ? undefined
      : 'keywords beside a `$ref`';
  }
  if (!schema.type && !schema.anyOf && !schema.enum) return 'a value without a type';
  if (typeof format === 'string' && !FORMATS.has(format)) return `the format ${quoted(format)}`;
  return typeof pattern === 'string' && LOOKAROUND.test(pattern) ? 'a pattern that looks around' : undefined;
}

function objectObstacle(schema: JsonObject): string | undefined {
  if (!hasType(schema, 'object')) return undefined;
  const names = Object.keys(asObject(schema.properties));
  const required = new Set(asList(schema.required));
  const optional = names.find((name) => !required.has(name));
  if (optional !== undefined) return `the optional property ${quoted(optional)}`;
  if (required.size > names.length) return 'a required property that is not described';
  return schema.additionalProperties === false
    ? undefined
    : 'an object without `additionalProperties: false`';
}

function addUp(schema: JsonObject, totals: Totals): string | undefined {
  const names = Object.keys(asObject(schema.properties));
  const values = asList(schema.enum);
  totals.properties += names.length;
  totals['enum values'] += values.length;
  for (const text of [...names, ...Object.keys(definitionsOf(schema)), ...values, schema.const])
    if (typeof text === 'string') totals.characters += text.length;
  const over = (Object.keys(totals) as (keyof Totals)[]).find((what) => totals[what] > MAX_TOTALS[what]);
  return over && `more than ${MAX_TOTALS[over]} ${over}`;
}

const quoted = (name: string) => JSON.stringify(name.slice(0, 100));
