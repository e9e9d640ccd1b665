import type { IncomingHttpHeaders } from 'node:http';
import type { JsonObject } from '../../../src/protocol/json.ts';
import type { Converted } from '../format.ts';
import { PARAGRAPH } from '../reasoning.ts';
import type { MessagesRequest } from './schema.ts';
import { toClaudeSettings } from './to-claude-settings.ts';
import { toInput } from './to-input.ts';
import { toSystem } from './to-system.ts';
import { toOffer, toToolChoice } from './to-tools.ts';

export function toRequest(
  body: MessagesRequest,
  warnings: Set<string>,
  headers: IncomingHttpHeaders,
): Converted {
  const { tool_choice: choice, stop_sequences: stop } = body;
  const format = body.output_config?.format ?? body.output_format;
  const system = toSystem(body, warnings);
  const { tools, toolSearch, maxSearches } = toOffer(body, warnings);
  const effort = effortOf(body);
  const fields = {
    instructions: system.map(({ text }) => text).join(PARAGRAPH) || undefined,
    input: toInput(body.messages, warnings),
    tools,
    tool_choice: toToolChoice(body),
    include: tools.some(({ type }) => type === 'web_search') ? ['web_search_call.action.sources'] : undefined,
    parallel_tool_calls: choice?.disable_parallel_tool_use ? false : undefined,
    max_output_tokens: body.max_tokens,
    reasoning: toReasoningSettings(body, effort),
    text: format && { format: { ...format, name: 'response', strict: true } },
    temperature: body.temperature,
    top_p: body.top_p,
    user: body.metadata?.user_id,
    service_tier: body.service_tier === 'standard_only' ? 'default' : body.service_tier,
    stream: body.stream,
    store: false,
  };
  const claude = { ...toClaudeSettings(body, system, headers, warnings), effort, toolSearch, maxSearches };
  return { fields, extra: { stop: stop?.length ? stop : undefined }, claude };
}

/** A system message may change the effort for the turns after it. */
function effortOf({ messages, output_config }: MessagesRequest): string | undefined {
  const changed = messages.findLast((message) => message.output_config?.effort);
  return (changed?.output_config ?? output_config)?.effort ?? undefined;
}

/** The nearest that any model understands. Claude gets the request's own words. */
function toReasoningSettings(
  { thinking }: MessagesRequest,
  given: string | undefined,
): JsonObject | undefined {
  if (!thinking) return given ? { effort: given } : undefined;
  if (thinking.type !== 'enabled' && thinking.type !== 'adaptive') return { effort: 'none' };
  const summary = thinking.display === 'omitted' ? undefined : 'auto';
  if (thinking.type === 'enabled') return { effort: given ?? effortFor(thinking.budget_tokens), summary };
  // With neither an effort nor a summary, nothing would ask the model to think.
  return { effort: given ?? (summary ? undefined : 'medium'), summary };
}

function effortFor(budget: number): string {
  if (budget < 8192) return 'low';
  return budget < 16_384 ? 'medium' : 'high';
}
