import type { JsonObject } from '../../../src/protocol/json.ts';
import type { Converted } from '../format.ts';
import { PARAGRAPH } from '../reasoning.ts';
import type { MessagesRequest } from './schema.ts';
import { toInput } from './to-input.ts';

export function toRequest(body: MessagesRequest, warnings: Set<string>): Converted {
  const { system, tool_choice: choice, stop_sequences: stop } = body;
  const format = body.output_config?.format ?? body.output_format;
  const fields = {
    instructions: Array.isArray(system) ? system.map(({ text }) => text).join(PARAGRAPH) : system,
    input: toInput(body.messages, warnings),
    tools: body.tools?.map(({ name, description, input_schema, strict }) => {
      return { type: 'function', name, description, parameters: input_schema, strict: strict ?? false };
    }),
    tool_choice: choice && toToolChoice(choice),
    parallel_tool_calls: choice?.disable_parallel_tool_use ? false : undefined,
    max_output_tokens: body.max_tokens,
    reasoning: toReasoningSettings(body, warnings),
    text: format && { format: { ...format, name: 'response', strict: true } },
    temperature: body.temperature,
    top_p: body.top_p,
    user: body.metadata?.user_id,
    service_tier: body.service_tier === 'standard_only' ? 'default' : body.service_tier,
    stream: body.stream,
    store: false,
  };
  return { fields, extra: { stop: stop?.length ? stop : undefined } };
}

function toToolChoice(choice: NonNullable<MessagesRequest['tool_choice']>): unknown {
  if (choice.type === 'tool') return { type: 'function', name: choice.name };
  return choice.type === 'any' ? 'required' : choice.type;
}

function toReasoningSettings(
  { thinking, output_config }: MessagesRequest,
  warnings: Set<string>,
): JsonObject | undefined {
  const given = output_config?.effort ?? undefined;
  if (!thinking) return given ? { effort: given } : undefined;
  if (thinking.type === 'disabled') {
    if (given) warnings.add('`output_config.effort` was ignored, because thinking is disabled.');
    return { effort: 'none' };
  }
  const summary = thinking.display === 'omitted' ? undefined : 'auto';
  // With neither an effort nor a summary, nothing would ask the model to think.
  if (thinking.type === 'adaptive') return { effort: given ?? (summary ? undefined : 'medium'), summary };
  const effort = given ?? effortFor(thinking.budget_tokens);
  warnings.add(
    `\`thinking.budget_tokens\` is not kept exactly: the reasoning effort "${effort}" stands for it.`,
  );
  return { effort, summary };
}

function effortFor(budget: number): string {
  if (budget < 8192) return 'low';
  return budget < 16_384 ? 'medium' : 'high';
}
