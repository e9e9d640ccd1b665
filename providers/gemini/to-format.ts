import type { GenerationConfig } from '@google/genai';
import { isJsonObject } from '../../src/protocol/json.ts';
import { asObject } from '../answer/lenient-fields.ts';
import type { TextFormat } from '../parameters/format-instruction.ts';

const SCHEMA_MAPS = new Set(['properties', '$defs', 'definitions']);
const SCHEMAS = new Set(['items', 'prefixItems', 'anyOf', 'oneOf', 'additionalProperties']);
/** What the service enforces, and what constrains nothing. */
const PLAIN =
  /^(\$.*|type|format|title|description|default|examples|enum|required|propertyOrdering|(min|max)(imum|Items))$/;

export function toFormat(format: TextFormat | undefined, warnings: string[]): GenerationConfig {
  if (!format || format.type === 'text') return {};
  const unenforced = new Set<string>();
  const responseJsonSchema = format.type === 'json_schema' ? convert(format.schema, unenforced) : undefined;
  if (unenforced.size > 0)
    warnings.push(`text.format: this model is not held to ${[...unenforced].join(', ')}.`);
  return { responseMimeType: 'application/json', responseJsonSchema };
}

function convert(schema: unknown, unenforced: Set<string>): unknown {
  if (Array.isArray(schema)) return schema.map((member) => convert(member, unenforced));
  if (!isJsonObject(schema)) return schema;
  const entries = Object.entries(schema).map(([keyword, value]): [string, unknown] => {
    if (keyword === 'const') return ['enum', [value]];
    // A reference may have no other keyword beside it.
    if (keyword === '$ref' && Object.keys(schema).some((name) => !name.startsWith('$')))
      return ['anyOf', [{ $ref: value }]];
    if (SCHEMAS.has(keyword)) return [keyword, convert(value, unenforced)];
    if (SCHEMA_MAPS.has(keyword)) {
      const members = Object.entries(asObject(value)).map(([name, member]) => [
        name,
        convert(member, unenforced),
      ]);
      return [keyword, Object.fromEntries(members)];
    }
    if (!PLAIN.test(keyword)) unenforced.add(keyword);
    return [keyword, value];
  });
  return Object.fromEntries(entries);
}
