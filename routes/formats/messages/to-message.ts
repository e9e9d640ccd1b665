import { type ContentPart, textOf } from '../../../src/protocol/content.ts';
import { GatewayError } from '../../../src/protocol/errors.ts';
import type { FunctionCallItem } from '../../../src/protocol/items.ts';
import { isJsonObject, type JsonObject, tryParseJson } from '../../../src/protocol/json.ts';
import type { OutputItem, ResponseObject, Usage } from '../../../src/protocol/response.ts';
import { unrepeatable } from '../../../src/protocol/response-error.ts';
import { withWarnings } from '../outcome.ts';
import { thoughtsOf } from '../reasoning.ts';
import type { UsageLog } from '../usage-log.ts';
import { toCitation, toSearchBlocks } from './web-search.ts';

export function toMessage(response: ResponseObject, { steps }: UsageLog) {
  const { output } = response;
  for (const item of output) if (item.type === 'function_call') checkArguments(item, response);
  const parts = output.flatMap((item) => (item.type === 'message' ? item.content : []));
  const losses = annotationsOf(parts).every(toCitation)
    ? []
    : ["The model's citations of files were left out: this format has no place for them."];
  const isRefusal = parts.some(({ type }) => type === 'refusal');
  const message = emptyMessage(response);
  // The total adds the steps up, so a client can tell how full its context is only from the last of these.
  const iterations = steps.map((step) => ({ type: 'message', ...toUsage(step) }));
  return {
    ...message,
    usage: {
      ...message.usage,
      iterations: response.gateway.steps > 1 && steps.length > 0 ? iterations : undefined,
    },
    content: output.flatMap(toBlocks),
    stop_reason: isRefusal ? 'refusal' : stopReasonOf(response),
    stop_sequence: response.gateway.stop_sequence ?? null,
    gateway: withWarnings(response, losses).gateway,
  };
}

export function emptyMessage({ id, model, usage, output }: ResponseObject) {
  const searches = output.filter(({ type, status }) => type === 'web_search_call' && status === 'completed');
  return {
    id,
    type: 'message',
    role: 'assistant',
    model,
    content: [],
    stop_reason: null,
    stop_sequence: null,
    usage: {
      ...toUsage(usage),
      server_tool_use:
        searches.length > 0 ? { web_search_requests: searches.length, web_fetch_requests: 0 } : null,
    },
  };
}

export function toBlocks(item: OutputItem): JsonObject[] {
  if (item.type === 'message') {
    const citations = annotationsOf(item.content).flatMap((annotation) => toCitation(annotation) ?? []);
    return [{ type: 'text', text: textOf(item.content), citations: citations.length > 0 ? citations : null }];
  }
  if (item.type === 'web_search_call') return toSearchBlocks(item);
  if (item.type === 'function_call')
    return [{ type: 'tool_use', id: item.call_id, name: item.name, input: inputOf(item) ?? {} }];
  if (item.type !== 'reasoning') return [];
  const { encrypted_content: sealed = '' } = item;
  const thinking = thoughtsOf(item);
  if (thinking) return [{ type: 'thinking', thinking, signature: sealed }];
  return sealed ? [{ type: 'redacted_thinking', data: sealed }] : [];
}

const annotationsOf = (parts: ContentPart[]) =>
  parts.flatMap((part) => (part.type === 'output_text' && part.annotations) || []);

function inputOf(call: FunctionCallItem): JsonObject | undefined {
  const input = tryParseJson(call.arguments);
  return isJsonObject(input) ? input : undefined;
}

/** `input` has to be an object, and the client would run the tool with an empty one. */
function checkArguments(call: FunctionCallItem, { id, gateway }: ResponseObject): void {
  if (call.status === 'incomplete' || inputOf(call)) return;
  const message = `The model called ${JSON.stringify(call.name)} with arguments that are not a JSON object.`;
  const error = new GatewayError('upstream_error', message);
  throw gateway.tool_calls.length > 0 ? unrepeatable(error, id) : error;
}

function stopReasonOf({ incomplete_details: cut, output, gateway }: ResponseObject): string {
  if (cut) return cut.reason === 'content_filter' ? 'refusal' : 'max_tokens';
  if (output.some(({ type }) => type === 'function_call')) return 'tool_use';
  return gateway.stop_sequence === undefined ? 'end_turn' : 'stop_sequence';
}

/** Anthropic counts cached tokens apart from the other input. */
function toUsage(usage: Usage | null): JsonObject {
  const { cached_tokens = 0, cache_write_tokens = 0 } = usage?.input_tokens_details ?? {};
  return {
    input_tokens: (usage?.input_tokens ?? 0) - cached_tokens - cache_write_tokens,
    cache_creation_input_tokens: cache_write_tokens,
    cache_read_input_tokens: cached_tokens,
    output_tokens: usage?.output_tokens ?? 0,
    output_tokens_details: { thinking_tokens: usage?.output_tokens_details.reasoning_tokens ?? 0 },
  };
}
