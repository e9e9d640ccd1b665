import { type ContentPart, textOf } from '../../../src/protocol/content.ts';
import { GatewayError } from '../../../src/protocol/errors.ts';
import type { FunctionCallItem } from '../../../src/protocol/items.ts';
import { isJsonObject, type JsonObject, tryParseJson } from '../../../src/protocol/json.ts';
import type { OutputItem, ResponseObject } from '../../../src/protocol/response.ts';
import { unrepeatable } from '../../../src/protocol/response-error.ts';
import { withWarnings } from '../outcome.ts';
import { thoughtsOf } from '../reasoning.ts';
import type { UsageLog } from '../usage-log.ts';
import { toFinalUsage, toUsage } from './to-usage.ts';
import { toCitation, toSearchBlocks } from './web-search.ts';

export function toMessage(response: ResponseObject, usage: UsageLog) {
  const { output } = response;
  for (const item of output) if (item.type === 'function_call') checkArguments(item, response);
  const parts = output.flatMap((item) => (item.type === 'message' ? item.content : []));
  const losses = annotationsOf(parts).every(toCitation)
    ? []
    : ["The model's citations of files were left out: this format has no place for them."];
  const isRefusal = parts.some(({ type }) => type === 'refusal');
  return {
    ...emptyMessage(response),
    usage: toFinalUsage(response, usage),
    content: output.flatMap(toBlocks),
    stop_reason: isRefusal ? 'refusal' : stopReasonOf(response),
    stop_sequence: response.gateway.stop_sequence ?? null,
    gateway: withWarnings(response, losses).gateway,
  };
}

export function emptyMessage({ id, model, usage }: ResponseObject) {
  return {
    id,
    type: 'message',
    role: 'assistant',
    model,
    content: [],
    stop_reason: null,
    stop_sequence: null,
    usage: toUsage(usage),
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
