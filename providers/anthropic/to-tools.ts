import type { Tool, ToolChoice, WebSearchTool20250305 } from '@anthropic-ai/sdk/resources/messages';
import type { ModelParameters } from '../../src/protocol/request.ts';
import type { BuiltInTool } from '../../src/protocol/tools.ts';
import { asList, asObject, asText } from '../answer/lenient-fields.ts';
import { toClaudeFunctions } from '../claude/functions.ts';
import type { ClaudeCapabilities } from '../claude/models.ts';
import type { Conversation } from '../history/conversation.ts';

export function toTools(
  { functions, webSearch }: Conversation,
  model: ClaudeCapabilities,
  { max_tool_calls }: ModelParameters,
  warnings: string[],
) {
  const tools: (Tool | WebSearchTool20250305)[] = toClaudeFunctions(functions, model, warnings).map(
    ({ parameters, ...named }): Tool => ({ ...named, input_schema: { ...parameters, type: 'object' } }),
  );
  if (!webSearch) return tools;
  if (functions.some(({ name }) => name === 'web_search')) {
    warnings.push("Anthropic's web_search was left out, because a function has the same name.");
    return tools;
  }
  return [...tools, { ...toSearchTool(webSearch), max_uses: max_tool_calls }];
}

function toSearchTool(search: BuiltInTool): WebSearchTool20250305 {
  const filters = asObject(search.filters);
  const allowed = asList(filters.allowed_domains).map(asText);
  const blocked = asList(filters.blocked_domains).map(asText);
  const location = asObject(search.user_location);
  const place = ['city', 'region', 'country', 'timezone'].flatMap((field) =>
    asText(location[field]) ? [[field, location[field]]] : [],
  );
  return {
    type: 'web_search_20250305',
    name: 'web_search',
    allowed_domains: allowed.length > 0 ? allowed : undefined,
    blocked_domains: blocked.length > 0 ? blocked : undefined,
    user_location: place.length > 0 ? { type: 'approximate', ...Object.fromEntries(place) } : undefined,
  };
}

export function toToolChoice(
  choice: Conversation['toolChoice'],
  { parallel_tool_calls }: ModelParameters,
): ToolChoice | undefined {
  if (choice === 'none') return { type: 'none' };
  const serial = parallel_tool_calls === false ? { disable_parallel_tool_use: true } : undefined;
  if (choice === 'required') return { type: 'any', ...serial };
  if (typeof choice === 'object') return { type: 'tool', name: choice.name, ...serial };
  return serial && { type: 'auto', ...serial };
}
