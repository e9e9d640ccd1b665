import { isJsonObject, type JsonObject } from '../../src/protocol/json.ts';
import { withoutTopCombinators } from '../claude/schema.ts';

const SCHEMA_MAPS = ['properties', 'patternProperties', '$defs', 'definitions'];
const SCHEMAS = ['items', 'prefixItems', 'additionalProperties', 'anyOf', 'oneOf', 'allOf'];

/**
 * A function's parameters as OpenAI demands them even outside strict mode: one object with `properties` at the
 * top, and `items` on every array. `owner` names the function in the warning.
 */
export function toFunctionSchema(owner: string, given: JsonObject, warnings: string[]): JsonObject {
  const merged = withoutTopCombinators(given);
  if (merged !== given)
    warnings.push(
      `This model takes no alternatives at the top of the schema of ${owner}; they were described in words.`,
    );
  const schema = withItems(merged) as JsonObject;
  return schema.type === 'object' && schema.properties
    ? schema
    : { properties: {}, ...schema, type: 'object' };
}

/** Copies only what it changes: most schemas need nothing. */
function withItems(schema: unknown): unknown {
  if (Array.isArray(schema)) return mapChanged(schema, Object.keys(schema), withItems);
  if (!isJsonObject(schema)) return schema;
  const inMaps = mapChanged(schema, SCHEMA_MAPS, (map) =>
    isJsonObject(map) ? mapChanged(map, Object.keys(map), withItems) : map,
  );
  const whole = mapChanged(inMaps, SCHEMAS, withItems);
  const isArray = schema.type === 'array' || (Array.isArray(schema.type) && schema.type.includes('array'));
  return isArray && schema.items === undefined ? { ...whole, items: {} } : whole;
}

function mapChanged<Parent extends object>(
  parent: Parent,
  keys: string[],
  map: (child: unknown) => unknown,
): Parent {
  let copy = parent;
  for (const key of keys) {
    const child: unknown = Reflect.get(parent, key);
    const mapped = map(child);
    if (mapped === child) continue;
    if (copy === parent) copy = (Array.isArray(parent) ? [...parent] : { ...parent }) as Parent;
    Reflect.set(copy, key, mapped);
  }
  return copy;
}
