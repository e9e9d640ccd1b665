import type { ContentPart } from '../../../src/protocol/content.ts';
import type { JsonObject } from '../../../src/protocol/json.ts';
import { toReasoning } from '../reasoning.ts';
import type { Block, BlockOf, Media, Message } from './schema.ts';
import { toolsNamedBy } from './to-tools.ts';
import { toSearchItem } from './web-search.ts';

const FAILED = 'The tool failed:';
const loaded = (name: string) => `The tool ${name} can now be called.`;

/** The searches whose results have yet to come, by id. */
type Searches = Map<string, BlockOf<'server_tool_use'>>;

export function toInput(messages: Message[], warnings: Set<string>): JsonObject[] {
  if (messages.at(-1)?.role === 'assistant')
    warnings.add('The last assistant message was not continued as a prefill: the answer is a new message.');
  const searches: Searches = new Map();
  const lastUser = messages.findLastIndex(({ role }) => role === 'user');
  const shown = messages.filter(
    ({ clear_at }, index) => clear_at !== 'next_user_message' || index >= lastUser,
  );
  const input = shown.flatMap<JsonObject>(({ role, content = [] }) => {
    if (typeof content === 'string') return [{ role, content }];
    const items: JsonObject[] = [];
    let parts: ContentPart[] | undefined;
    for (const block of content) {
      if (block.type !== 'text' && block.type !== 'image' && block.type !== 'document') {
        items.push(...toItems(block, searches, warnings));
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
  if (searches.size > 0) warnings.add('A web search that has no result was left out.');
  return input;
}

function toItems(block: Exclude<Block, Media>, searches: Searches, warnings: Set<string>): JsonObject[] {
  if (block.type === 'server_tool_use') {
    searches.set(block.id, block);
    return [];
  }
  if (block.type === 'web_search_tool_result') {
    const search = searches.get(block.tool_use_id);
    searches.delete(block.tool_use_id);
    return [toSearchItem(search, block, warnings)];
  }
  if (block.type === 'tool_addition')
    return toolsNamedBy(block).map((name) => ({ role: 'system', content: loaded(name) }));
  if (block.type === 'tool_removal')
    return [{ role: 'system', content: `The tool ${block.tool.name} is gone.` }];
  if (block.type === 'thinking') return toReasoning(block.thinking, block.signature, warnings);
  if (block.type === 'redacted_thinking') return toReasoning('', block.data, warnings);
  if (block.type === 'tool_use')
    return [
      { type: 'function_call', call_id: block.id, name: block.name, arguments: JSON.stringify(block.input) },
    ];
  return [{ type: 'function_call_output', call_id: block.tool_use_id, output: toOutput(block) }];
}

/** A result has no flag for failure in the Responses API, so the model is told in words. */
function toOutput({ content, is_error }: BlockOf<'tool_result'>): string | ContentPart[] {
  if (!Array.isArray(content)) return is_error ? `${FAILED} ${content ?? ''}` : (content ?? '');
  const parts = content.map((block) =>
    block.type === 'tool_reference' ? textPart(loaded(block.tool_name)) : toPart(block),
  );
  return is_error ? [textPart(FAILED), ...parts] : parts;
}

const textPart = (text: string): ContentPart => ({ type: 'input_text', text });

export function toPart(block: Media): ContentPart {
  if (block.type === 'text') return textPart(block.text);
  const { source } = block;
  const title = (block.type === 'document' && block.title) || undefined;
  if (source.type === 'text') return textPart(title ? `${title}\n\n${source.data}` : source.data);
  const address = source.type === 'url' ? source.url : `data:${source.media_type};base64,${source.data}`;
  if (block.type === 'image') return { type: 'input_image', image_url: address };
  return source.type === 'url'
    ? { type: 'input_file', file_url: address, filename: title }
    : { type: 'input_file', file_data: address, filename: title ?? 'document.pdf' };
}
