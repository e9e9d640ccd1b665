import { type Item, itemSchemas, type OpaqueItem, textMessage } from './items.ts';
import { isJsonObject, type JsonObject } from './json.ts';
import { parseTools } from './parse-tools.ts';
import { dropNulls, invalid, validate } from './validate.ts';

/** Checks a request's `input` and, in place, gives each item its one full form. */
export function parseInput(input: unknown, field = 'input'): Item[] {
  if (input === undefined || input === null) return [];
  if (typeof input === 'string') return [textMessage('user', input)];
  if (!Array.isArray(input)) throw invalid([field], 'expected a string or a list of items');
  return input.map((item, index) => parseItem(item, [field, index]));
}

function parseItem(item: unknown, path: PropertyKey[]): Item {
  if (!isJsonObject(item)) throw invalid(path, "expected an object, such as { role: 'user', content: '…' }");
  item.type ??= 'id' in item && !('role' in item) && !('content' in item) ? 'item_reference' : 'message';
  if (typeof item.type !== 'string') throw invalid([...path, 'type'], 'expected a string');
  if (!Object.hasOwn(itemSchemas, item.type)) return parseOpaque(item, path);

  dropNulls(item);
  // An output may name its tool in place of a call. It then answers none, and is retold.
  if (item.type === 'function_call_output' && item.name) item.call_id ??= item.name;
  if (item.type === 'message') item.content = fullContent(item.content, item.role === 'assistant');
  else if (Array.isArray(item.output)) item.output = fullContent(item.output, false);
  // These two fields are the gateway's own, so a caller must not be able to set them.
  else if (item.type === 'reasoning') delete item.state;
  else if (item.type === 'function_call') delete item.toolset;

  const parsed = validate<unknown>(itemSchemas[item.type as keyof typeof itemSchemas], item, path) as Item;
  if (parsed.type === 'additional_tools') {
    const tools = parseTools(parsed.tools, [...path, 'tools']);
    if (tools.some((tool) => tool.type === 'mcp')) throw invalid(path, "declare an mcp tool under 'tools'");
  }
  return parsed;
}

function parseOpaque(item: JsonObject, path: PropertyKey[]): OpaqueItem {
  for (const key of ['id', 'call_id', 'status']) {
    if (item[key] === null) delete item[key];
    else if (key in item && typeof item[key] !== 'string') throw invalid([...path, key], 'expected a string');
  }
  return item as OpaqueItem;
}

function fullContent(content: unknown, fromModel: boolean): unknown {
  const textType = fromModel ? 'output_text' : 'input_text';
  if (typeof content === 'string') return [{ type: textType, text: content }];
  if (!Array.isArray(content)) return content;
  for (const part of content) {
    dropNulls(part);
    if (isJsonObject(part) && TEXT_TYPES.has(part.type)) part.type = textType;
  }
  return content;
}

const TEXT_TYPES = new Set<unknown>(['text', 'input_text', 'output_text']);
