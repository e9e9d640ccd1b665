import {
  blockLabels,
  type CacheMark,
  type ClaudeSettings,
  type PromptBlock,
} from '../../../src/protocol/claude-settings.ts';
import type { Block, MessagesRequest, TextBlock } from './schema.ts';
import { toPart } from './to-input.ts';
import type { CacheControl } from './tool-schema.ts';

/** Where the request has `cache_control`, in terms that still hold once it has been converted and added to. */
export function cacheMarksOf(body: MessagesRequest, system: TextBlock[]): ClaudeSettings['cache'] {
  const marks: CacheMark[] = [];
  const counts = new Map<string, number>();
  let lastBlock: PromptBlock = { section: 'tools', label: '', repeat: 0 };

  /** The mark of a block that has no label of its own goes to the block before. */
  function visit(section: PromptBlock['section'], label: string | undefined, mark?: CacheControl | null) {
    if (label !== undefined) {
      const repeat = counts.get(section + label) ?? 0;
      counts.set(section + label, repeat + 1);
      lastBlock = { section, label, repeat };
    }
    if (mark) marks.push({ ...lastBlock, ttl: mark.ttl ?? undefined });
  }

  for (const { name, cache_control } of body.tools ?? []) visit('tools', name, cache_control);
  for (const { text, cache_control } of system)
    visit('system', blockLabels.text('system', text), cache_control);
  for (const { role, content = [] } of body.messages) {
    if (typeof content === 'string') visit('messages', blockLabels.text(role, content));
    else for (const block of content) visit('messages', labelOf(role, block), markOf(block));
  }
  visit('messages', undefined, body.cache_control);
  return marks.length > 0 ? { marks, lastBlock } : undefined;
}

function labelOf(role: string, block: Block): string | undefined {
  switch (block.type) {
    case 'tool_addition':
    case 'tool_removal':
      return block.type;
    case 'tool_use':
      return blockLabels.call(block.id);
    case 'tool_result':
      return blockLabels.result(block.tool_use_id);
    case 'text':
    case 'image':
    case 'document':
      return blockLabels.part(role, toPart(block));
    default:
      return undefined;
  }
}

function markOf(block: Block): CacheControl | null | undefined {
  const inner = block.type === 'tool_result' && Array.isArray(block.content) ? block.content : [];
  const own = 'cache_control' in block ? block.cache_control : undefined;
  return own ?? inner.findLast(({ cache_control }) => cache_control)?.cache_control;
}
