import type { JsonObject } from '../../../src/protocol/json.ts';
import { toReasoning } from '../reasoning.ts';
import type { AssistantMessage, ChatContent, ChatMessage } from './schema.ts';

export function toInput(messages: ChatMessage[], warnings: Set<string>): JsonObject[] {
  const customCalls = new Set<string>();
  return messages.flatMap((message): JsonObject[] => {
    if (message.role === 'assistant') {
      for (const call of message.tool_calls ?? []) if (call.type === 'custom') customCalls.add(call.id);
      return [...reasoningOf(message, warnings), ...speechOf(message), ...callsOf(message)];
    }
    if (message.role !== 'tool') return [{ role: message.role, content: toParts(message.content) }];
    const { tool_call_id: call_id, content } = message;
    const type = customCalls.delete(call_id) ? 'custom_tool_call_output' : 'function_call_output';
    return [{ type, call_id, output: typeof content === 'string' ? content : toParts(content) }];
  });
}

function reasoningOf({ reasoning_details, reasoning_content }: AssistantMessage, warnings: Set<string>) {
  const details = reasoning_details?.length ? reasoning_details : [{ text: reasoning_content, data: null }];
  return details.flatMap(({ text, data }) => toReasoning(text ?? '', data ?? undefined, warnings));
}

function speechOf({ content, refusal }: AssistantMessage): JsonObject[] {
  const parts = [...toParts(content || []), ...(refusal ? [{ type: 'refusal', refusal }] : [])];
  return parts.length > 0 ? [{ role: 'assistant', content: parts }] : [];
}

function callsOf({ tool_calls }: AssistantMessage): JsonObject[] {
  return (tool_calls ?? []).map((call) =>
    call.type === 'custom'
      ? { type: 'custom_tool_call', call_id: call.id, ...call.custom }
      : {
          type: 'function_call',
          call_id: call.id,
          name: call.function.name,
          arguments: call.function.arguments,
        },
  );
}

function toParts(content: ChatContent): JsonObject[] {
  if (typeof content === 'string') return [{ type: 'text', text: content }];
  return content.map((part) => {
    if (part.type === 'image_url') {
      const { image_url, ...rest } = part;
      return { ...rest, type: 'input_image', image_url: image_url.url, detail: image_url.detail };
    }
    if (part.type !== 'file') return part;
    const { file, ...rest } = part;
    return { ...rest, ...file, type: 'input_file' };
  });
}
