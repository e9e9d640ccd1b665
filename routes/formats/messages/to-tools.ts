import type { ToolSearch } from '../../../src/protocol/claude-settings.ts';
import type { JsonObject } from '../../../src/protocol/json.ts';
import type { Block, MessagesRequest } from './schema.ts';
import type { ClientTool, Tool, WebSearchTool } from './tool-schema.ts';

const isClientTool = (tool: Tool): tool is ClientTool => 'input_schema' in tool;
const isWebSearch = (tool: Tool): tool is WebSearchTool => !!tool.type?.startsWith('web_search');
const isToolSearch = (tool: Tool) => !isClientTool(tool) && !isWebSearch(tool);
const isDeferred = (tool: Tool) => isClientTool(tool) && !!tool.defer_loading;

export interface Offer {
  tools: JsonObject[];
  toolSearch?: ToolSearch;
  maxSearches?: number;
}

/** The tools as they stand at the end of the conversation. A deferred one is offered once that has named it. */
export function toOffer(body: MessagesRequest, warnings: Set<string>): Offer {
  const blocks = body.messages.flatMap(({ content }) => (Array.isArray(content) ? content : []));
  const declared = withToolChanges(body.tools ?? [], blocks);
  const hasOwnSearch = !declared.some(isToolSearch) && !declared.every(isDeferred);
  if (!hasOwnSearch && declared.length > 0)
    warnings.add('Deferred tools were all offered at once: the gateway has no tool search of its own.');

  const named = new Set(blocks.flatMap(toolsNamedBy));
  if (body.tool_choice?.type === 'tool') named.add(body.tool_choice.name);
  const deferred = hasOwnSearch ? declared.filter(isClientTool).filter(isDeferred) : [];
  const unloaded = new Set<Tool>(deferred.filter(({ name }) => !named.has(name)));
  const toolSearch = {
    deferred: deferred.map(({ name }) => name),
    unloaded: [...unloaded].filter(isClientTool).map(toFunction),
    found: blocks.flatMap(findingsOf),
  };
  return {
    tools: declared.flatMap<JsonObject>((tool) => {
      if (isWebSearch(tool)) return toWebSearch(tool);
      return isClientTool(tool) && !unloaded.has(tool) ? toFunction(tool) : [];
    }),
    toolSearch: deferred.length > 0 ? toolSearch : undefined,
    maxSearches: declared.find(isWebSearch)?.max_uses ?? undefined,
  };
}

function withToolChanges(given: Tool[], blocks: Block[]): Tool[] {
  const defined = new Map<string, Tool>();
  const removed = new Set<string>();
  for (const block of blocks) {
    if (block.type === 'tool_removal') removed.add(block.tool.name);
    if (block.type !== 'tool_addition') continue;
    if (block.tool.type === 'tool_definition') defined.set(block.tool.definition.name, block.tool.definition);
    for (const name of toolsNamedBy(block)) removed.delete(name);
  }
  const tools = [...given.filter(({ name }) => !defined.has(name)), ...defined.values()];
  return tools.filter(({ name }) => !removed.has(name));
}

export function toolsNamedBy(block: Block): string[] {
  if (block.type === 'tool_use') return [block.name];
  if (block.type === 'tool_addition')
    return [block.tool.type === 'tool_definition' ? block.tool.definition.name : block.tool.name];
  if (block.type !== 'tool_result' || !Array.isArray(block.content)) return [];
  return block.content.flatMap((inner) => (inner.type === 'tool_reference' ? inner.tool_name : []));
}

function findingsOf(block: Block): ToolSearch['found'] {
  if (block.type !== 'tool_result' || block.is_error) return [];
  const names = toolsNamedBy(block);
  return names.length > 0 && names.length === block.content?.length
    ? [{ callId: block.tool_use_id, names }]
    : [];
}

function toFunction({ name, description, input_schema, strict }: ClientTool) {
  return {
    type: 'function',
    name,
    description: description ?? undefined,
    parameters: input_schema,
    strict: strict ?? false,
  };
}

function toWebSearch({ allowed_domains, blocked_domains, user_location }: WebSearchTool): JsonObject {
  const filters = {
    ...(allowed_domains?.length && { allowed_domains }),
    ...(blocked_domains?.length && { blocked_domains }),
  };
  return {
    type: 'web_search',
    ...(Object.keys(filters).length > 0 && { filters }),
    ...(user_location && { user_location }),
  };
}

export function toToolChoice({ tool_choice: choice, tools }: MessagesRequest): unknown {
  if (choice?.type !== 'tool') return choice?.type === 'any' ? 'required' : choice?.type;
  const isSearch = tools?.some((tool) => isWebSearch(tool) && tool.name === choice.name);
  return isSearch ? { type: 'web_search' } : { type: 'function', name: choice.name };
}
