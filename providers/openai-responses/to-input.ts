import { hash } from 'node:crypto';
import { textOf } from '../../src/protocol/content.ts';
import {
  type HistoryItem,
  type MessageItem,
  type OpaqueItem,
  type ReasoningItem,
  textMessage,
} from '../../src/protocol/items.ts';
import { isJsonObject, type JsonObject } from '../../src/protocol/json.ts';
import type { ModelRequest } from '../../src/routing/provider.ts';
import { CONTINUE } from '../history/filler-texts.ts';
import { textPart } from '../history/fit-content.ts';
import { objectArguments } from '../history/object-arguments.ts';
import type { ResponsesCapabilities } from './models.ts';
import { pairCalls } from './pair-calls.ts';
import { toContent } from './to-content.ts';
import type { Aliases } from './to-tools.ts';

interface Target {
  can: ResponsesCapabilities;
  aliases: Aliases;
  warnings: Set<string>;
}

/** The items that must have an id, and how it must begin. */
const ID_PREFIXES = new Map([
  ['web_search_call', 'ws'],
  ['file_search_call', 'fs'],
  ['code_interpreter_call', 'ci'],
  ['image_generation_call', 'ig'],
  ['computer_call', 'cu'],
  ['local_shell_call', 'lsh'],
]);
const NEEDS_NO_ID =
  /^((shell|apply_patch)_call(_output)?|tool_search_(call|output)|computer_call_output|compaction|configuration_update)$/;

/** No item keeps an id that the provider could look up, or tie to reasoning that is not sent along. */
export function toInput({ history }: ModelRequest, target: Target): JsonObject[] {
  const items = pairCalls(history, target.warnings).flatMap<JsonObject>((item, index) =>
    toItems(item, index, target),
  );
  const input = withoutStrayReasoning(items);
  return input.length > 0 ? input : [textMessage('user', CONTINUE)];
}

function toItems(item: HistoryItem, index: number, target: Target): JsonObject | JsonObject[] {
  const { can, aliases, warnings } = target;
  switch (item.type) {
    case 'message':
      return toMessages(item, target);
    case 'reasoning':
      return can.thinking_mode === 'none' ? [] : toReasoning(item);
    case 'function_call': {
      const { id: _id, status: _status, toolset: _toolset, ...call } = item;
      return aliases.rename({ ...call, arguments: objectArguments(call.arguments, warnings) });
    }
    case 'custom_tool_call': {
      const { id: _id, status: _status, ...call } = item;
      return aliases.rename(call);
    }
    case 'function_call_output':
    case 'custom_tool_call_output': {
      const { id: _id, status: _status, output, ...result } = item;
      return {
        ...aliases.rename<JsonObject>(result),
        output: typeof output === 'string' ? output : toContent(output, can, warnings),
      };
    }
    default:
      return toOpaque(item as OpaqueItem, index);
  }
}

function toMessages(
  { id: _id, status: _status, ...message }: MessageItem,
  { can, warnings }: Target,
): JsonObject[] {
  if (message.role !== 'assistant')
    return message.content.length > 0
      ? [{ ...message, content: toContent(message.content, can, warnings) }]
      : [];
  // As plain text, an assistant's message needs no id.
  const content = textOf(message.content);
  const messages: JsonObject[] = content ? [{ ...message, content }] : [];
  const media = message.content.filter(({ type }) => !/text$|refusal/.test(type));
  if (media.length === 0) return messages;
  const attached = [
    textPart('[Attached to the assistant message above]'),
    ...toContent(media, can, warnings),
  ];
  return [...messages, { type: 'message', role: 'user', content: attached }];
}

/** Reasoning goes back as this provider gave it, or as the caller brought it encrypted. Any other would be refused. */
function toReasoning({ id, state, encrypted_content, summary = [] }: ReasoningItem): JsonObject[] {
  const type = 'reasoning';
  // Raw reasoning is shown to clients as a summary, and must not go back twice.
  const shown = state?.data.content ? [] : summary.map(({ text }) => ({ type: 'summary_text', text }));
  if (state) return [{ ...state.data, type, summary: shown }];
  if (!encrypted_content) return [];
  return [
    { type, id: /^rs_[\w-]{1,61}$/.test(id ?? '') ? id : undefined, summary: shown, encrypted_content },
  ];
}

function toOpaque({ created_by: _creator, ...item }: OpaqueItem, index: number): JsonObject {
  if (NEEDS_NO_ID.test(item.type)) return { ...item, id: undefined };
  const prefix = ID_PREFIXES.get(item.type);
  if (!prefix) return item;
  if (isJsonObject(item.action) && Array.isArray(item.action.sources))
    item.action = { ...item.action, sources: item.action.sources.map(withoutTitle) };
  return { ...item, id: `${prefix}_${hash('sha256', `${index}:${item.id}`).slice(0, 32)}` };
}

/** Other providers' searches give their sources a title, which OpenAI's have no place for. */
const withoutTitle = (source: unknown) => (isJsonObject(source) ? { ...source, title: undefined } : source);

/** OpenAI refuses reasoning that is repeated, or that nothing of the model's follows. */
function withoutStrayReasoning(items: JsonObject[]): JsonObject[] {
  const kept: JsonObject[] = [];
  const seen = new Set<unknown>();
  let waiting: JsonObject[] = [];
  for (const item of items) {
    if (item.type === 'reasoning') {
      if (item.id === undefined || !seen.has(item.id)) waiting.push(item);
      seen.add(item.id);
      continue;
    }
    const isModels = item.role ? item.role === 'assistant' : !/_(output|trigger)$/.test(String(item.type));
    if (isModels) for (const reasoning of waiting) kept.push(reasoning);
    if (waiting.length > 0) waiting = [];
    kept.push(item);
  }
  return kept;
}
