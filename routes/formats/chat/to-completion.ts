import type { LogProb } from '../../../src/protocol/content.ts';
import type { CustomToolCallItem, FunctionCallItem } from '../../../src/protocol/items.ts';
import type { JsonObject } from '../../../src/protocol/json.ts';
import type { ResponseObject, Usage } from '../../../src/protocol/response.ts';
import { withWarnings } from '../outcome.ts';
import { PARAGRAPH, thoughtsOf } from '../reasoning.ts';

export function toCompletion(response: ResponseObject) {
  const { output } = response;
  const { content, refusal, annotations, logprobs, warnings } = speechOf(response);
  const calls = output.filter((item) => item.type === 'function_call' || item.type === 'custom_tool_call');
  const details = output
    .filter((item) => item.type === 'reasoning')
    .map((item) => ({ type: 'reasoning.encrypted', text: thoughtsOf(item), data: item.encrypted_content }));
  const thoughts = details.flatMap(({ text }) => text || []).join(PARAGRAPH);
  const message = {
    role: 'assistant',
    content: content || (refusal || calls.length > 0 ? null : ''),
    refusal: refusal || null,
    annotations,
    tool_calls: calls.length > 0 ? calls.map(toToolCall) : undefined,
    reasoning_content: thoughts || undefined,
    reasoning_details: details.some(({ data }) => data) ? details : undefined,
  };
  const choice = {
    index: 0,
    message,
    logprobs: toLogprobs(logprobs),
    finish_reason: finishReasonOf(response, calls.length > 0),
  };
  return {
    ...headOf(response, 'chat.completion'),
    choices: [choice] as const,
    usage: response.usage ? toUsage(response.usage) : undefined,
    service_tier: response.service_tier,
    metadata: Object.keys(response.metadata).length > 0 ? response.metadata : undefined,
    gateway: withWarnings(response, warnings).gateway,
  };
}

export const headOf = ({ id, created_at, model }: ResponseObject, object: string) => ({
  id,
  object,
  created: created_at,
  model,
});

export const toLogprobs = (content: LogProb[]) => (content.length > 0 ? { content, refusal: null } : null);

export function toToolCall(item: FunctionCallItem | CustomToolCallItem): JsonObject {
  const { call_id: id, name } = item;
  return item.type === 'function_call'
    ? { id, type: 'function', function: { name, arguments: item.arguments } }
    : { id, type: 'custom', custom: { name, input: item.input } };
}

/** All of a response's messages as one. */
function speechOf({ output }: ResponseObject) {
  const annotations: JsonObject[] = [];
  const warnings: string[] = [];
  let logprobs: LogProb[] = [];
  let content = '';
  let refusal = '';
  for (const part of output.flatMap((item) => (item.type === 'message' ? item.content : []))) {
    if (part.type === 'refusal') refusal += part.refusal;
    if (part.type !== 'output_text') continue;
    if (content && part.text) content += PARAGRAPH;
    for (const { type, url, title, start_index, end_index } of part.annotations ?? []) {
      const [start, end] = [start_index, end_index].map((index) => content.length + Number(index));
      if (type === 'url_citation')
        annotations.push({ type, url_citation: { url, title, start_index: start, end_index: end } });
      else
        warnings.push(
          `The model's \`${type}\` annotations were left out: this format has no place for them.`,
        );
    }
    content += part.text;
    logprobs = logprobs.concat(part.logprobs ?? []);
  }
  return { content, refusal, annotations, logprobs, warnings };
}

function finishReasonOf({ incomplete_details: cut }: ResponseObject, hasCalls: boolean): string {
  if (cut) return cut.reason === 'content_filter' ? 'content_filter' : 'length';
  return hasCalls ? 'tool_calls' : 'stop';
}

function toUsage(usage: Usage): JsonObject {
  return {
    prompt_tokens: usage.input_tokens,
    completion_tokens: usage.output_tokens,
    total_tokens: usage.total_tokens,
    prompt_tokens_details: usage.input_tokens_details,
    completion_tokens_details: usage.output_tokens_details,
    cost: usage.cost,
  };
}
