import type { Tool, ToolChoice, WebSearchTool20250305 } from '@anthropic-ai/sdk/resources/messages';
import type { ModelParameters } from '../../src/protocol/request.ts';
import { toClaudeFunctions } from '../claude/functions.ts';
import type { Generation } from '../claude/generation.ts';
import type { ClaudeCapabilities } from '../claude/models.ts';
import type { Conversation } from '../history/conversation.ts';
import { toSearchTool } from './to-search-tool.ts';

export function toTools(
  { functions, webSearch }: Conversation,
  model: ClaudeCapabilities,
  { max_tool_calls }: ModelParameters,
  { answerSchema }: Generation,
  warnings: string[],
) {
  const tools: (Tool | WebSearchTool20250305)[] = toClaudeFunctions(
    functions,
    model,
    answerSchema,
    warnings,
  ).map(({ parameters, ...named }): Tool => ({ ...named, input_schema: { ...parameters, type: 'object' } }));
  if (!webSearch) return tools;
  if (functions.some(({ name }) => name === 'web_search')) {
    warnings.push("Anthropic's web_search was left out, because a function has the same name.");
    return tools;
  }
  const search = toSearchTool(webSearch, max_tool_calls, warnings);
  return search ? [...tools, search] : tools;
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
