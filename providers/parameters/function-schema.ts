import type { JsonObject } from '../../src/protocol/json.ts';
import { withoutTopCombinators } from '../claude/tool-schema.ts';
import { rewriteSchemas } from '../history/tools/subschemas.ts';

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
  const schema = rewriteSchemas(merged, withItems);
  return schema.type === 'object' && schema.properties
    ? schema
    : { properties: {}, ...schema, type: 'object' };
}

function withItems(schema: JsonObject): JsonObject {
  const isArray = schema.type === 'array' || (Array.isArray(schema.type) && schema.type.includes('array'));
  return isArray && schema.items === undefined ? { ...schema, items: {} } : schema;
}
