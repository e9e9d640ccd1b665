import { isJsonObject, type JsonObject } from '../../../src/protocol/json.ts';

const MAPS = /^(properties|patternProperties|dependentSchemas|dependencies|\$defs|definitions)$/;
const SCHEMAS =
  /^(items|prefixItems|contains|(additional|unevaluated)(Items|Properties)|(any|one|all)Of|not|if|then|else)$/;

type Rewrite = (schema: JsonObject) => JsonObject;

/** Rewrites a schema and each one in it, the innermost first. What does not change is not copied. */
export function rewriteSchemas(schema: JsonObject, rewrite: Rewrite): JsonObject {
  function visit(value: unknown): unknown {
    if (isJsonObject(value)) return rewriteSchemas(value, rewrite);
    if (!Array.isArray(value)) return value;
    const members = value.map(visit);
    return members.some((member, position) => member !== value[position]) ? members : value;
  }
  return rewrite(
    mapMembers(schema, (value, keyword) => {
      if (typeof value !== 'object') return value;
      if (isJsonObject(value) && MAPS.test(keyword)) return mapMembers(value, visit);
      return SCHEMAS.test(keyword) ? visit(value) : value;
    }),
  );
}

function mapMembers(object: JsonObject, map: (value: unknown, name: string) => unknown): JsonObject {
  let mapped = object;
  for (const name of Object.keys(object)) {
    const value = map(object[name], name);
    if (value === object[name]) continue;
    if (mapped === object) mapped = { ...object };
    mapped[name] = value;
  }
  return mapped;
}
