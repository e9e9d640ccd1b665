import type { JsonObject } from '../../../src/protocol/json.ts';
import type { Converted } from '../format.ts';
import { type ChatRequest, type ChatTool, type NamedTool, sameFields } from './schema.ts';
import { toInput } from './to-input.ts';

const SAME_FIELDS = sameFields.keyof().options;

export function toRequest(body: ChatRequest, warnings: Set<string>): Converted {
  const { reasoning_effort: effort, response_format: given, verbosity } = body;
  const format = given?.type === 'json_schema' ? { type: given.type, ...given.json_schema } : given;
  const fields = {
    ...Object.fromEntries(SAME_FIELDS.map((name) => [name, body[name]])),
    input: toInput(body.messages, warnings),
    tools: body.tools?.map(toTool),
    tool_choice: toToolChoice(body.tool_choice),
    max_output_tokens: body.max_completion_tokens ?? body.max_tokens,
    reasoning: effort && { effort },
    text: format || verbosity ? { format, verbosity } : undefined,
    include: body.logprobs ? ['message.output_text.logprobs'] : undefined,
    store: body.store ?? false,
  };
  return { fields };
}

function toTool(tool: ChatTool): JsonObject {
  // Left out, `strict` is false in Chat Completions, but true in OpenAI's Responses API.
  if (tool.type === 'function')
    return { type: 'function', ...tool.function, strict: tool.function.strict ?? false };
  const { format, ...custom } = tool.custom;
  return {
    type: 'custom',
    ...custom,
    format: format?.type === 'grammar' ? { type: 'grammar', ...format.grammar } : format,
  };
}

function toToolChoice(choice: ChatRequest['tool_choice']): unknown {
  if (typeof choice !== 'object') return choice;
  if (choice.type !== 'allowed_tools') return toReference(choice);
  const { mode, tools } = choice.allowed_tools;
  return { type: 'allowed_tools', mode, tools: tools.map(toReference) };
}

function toReference(tool: NamedTool): JsonObject {
  return { type: tool.type, name: tool.type === 'function' ? tool.function.name : tool.custom.name };
}
