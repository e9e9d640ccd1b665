import type {
  ChatCompletionCreateParamsBase,
  ChatCompletionFunctionTool,
} from 'openai/resources/chat/completions';
import type { Conversation, FunctionSpec } from '../history/conversation.ts';
import { strictWherePossible } from '../parameters/strict-schema.ts';
import type { ChatCapabilities } from './models.ts';

interface Tools extends Pick<ChatCompletionCreateParamsBase, 'tool_choice'> {
  tools?: ChatCompletionFunctionTool[];
}

export function toTools(
  { functions, toolChoice }: Conversation,
  can: ChatCapabilities,
  warnings: string[],
): Tools {
  const name = typeof toolChoice === 'object' ? toolChoice.name : undefined;
  const mode = typeof toolChoice === 'object' ? 'required' : toolChoice;
  // Too many are still sent where the model has to choose: the limit may have risen, and none may be dropped.
  const areMany = functions.length > can.max_tools;
  const keepsUnused = can.tools_with_none && can.chat_tool_choice !== 'none' && !areMany;
  if (functions.length === 0 || (mode === 'none' && !keepsUnused)) return {};

  // Where a tool cannot be named, it is the only one on offer.
  const canName = can.chat_tool_choice === 'any';
  const offered = name && (!canName || areMany) ? functions.filter((spec) => spec.name === name) : functions;
  const tools = offered.map((spec) => toTool(spec, can, warnings));
  if (name && canName) return { tools, tool_choice: { type: 'function', function: { name } } };
  if (can.chat_tool_choice !== 'none') return { tools, tool_choice: mode };
  if (mode === 'required')
    warnings.push('`tool_choice` cannot force a call on this provider; the model decides.');
  return { tools };
}

function toTool(spec: FunctionSpec, can: ChatCapabilities, warnings: string[]): ChatCompletionFunctionTool {
  if (!can.strict_subset || !spec.strict) return { type: 'function', function: spec };
  const strict = strictWherePossible(`the tool \`${spec.name}\``, spec.parameters, true, warnings);
  return { type: 'function', function: { ...spec, strict } };
}
