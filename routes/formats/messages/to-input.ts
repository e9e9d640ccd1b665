import type { JsonObject } from '../../../src/protocol/json.ts';
import { toReasoning } from '../reasoning.ts';
import type { Block, Media, Message } from './schema.ts';

const FAILED = 'The tool failed:';

export function toInput(messages: Message[], warnings: Set<string>): JsonObject[] {
  if (messages.at(-1)?.role === 'assistant')
    warnings.add('The last assistant message was not continued as a prefill: the answer is a new message.');
  return messages.flatMap(({ role, content }) => {
    if (typeof content === 'string') return [{ role, content }];
    const items: JsonObject[] = [];
    let parts: JsonObject[] | undefined;
    for (const block of content) {
      if (block.type !== 'text' && block.type !== 'image' && block.type !== 'document') {
        items.push(...toItems(block, warnings));
        parts = undefined;
        continue;
      }
      if (!parts) {
        parts = [];
        items.push({ role, content: parts });
      }
      parts.push(toPart(block));
    }
    return items;
  });
}

function toItems(block: Exclude<Block, Media>, warnings: Set<string>): JsonObject[] {
  if (block.type === 'thinking') return toReasoning(block.thinking, block.signature, warnings);
  if (block.type === 'redacted_thinking') return toReasoning('', block.data, warnings);
  if (block.type === 'tool_use')
    return [
      { type: 'function_call', call_id: block.id, name: block.name, arguments: JSON.stringify(block.input) },
    ];
  return [{ type: 'function_call_output', call_id: block.tool_use_id, output: toOutput(block) }];
}

/** A result has no flag for failure in the Responses API, so the model is told in words. */
function toOutput({ content, is_error }: Extract<Block, { type: 'tool_result' }>): string | JsonObject[] {
  if (!Array.isArray(content)) return is_error ? `${FAILED} ${content ?? ''}` : (content ?? '');
  return [...(is_error ? [{ type: 'text', text: FAILED }] : []), ...content.map(toPart)];
}

function toPart(block: Media): JsonObject {
  if (block.type === 'text') return { type: 'text', text: block.text };
  const { source } = block;
  const title = block.type === 'document' ? block.title : undefined;
  if (source.type === 'text')
    return { type: 'text', text: title ? `${title}\n\n${source.data}` : source.data };
  const address = source.type === 'url' ? source.url : `data:${source.media_type};base64,${source.data}`;
  if (block.type === 'image') return { type: 'input_image', image_url: address };
  return source.type === 'url'
    ? { type: 'input_file', file_url: address, filename: title }
    : { type: 'input_file', file_data: address, filename: title ?? 'document.pdf' };
}
