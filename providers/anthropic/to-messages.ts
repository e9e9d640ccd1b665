import type {
  CacheControlEphemeral,
  ContentBlockParam,
  MessageParam,
  ToolResultBlockParam,
} from '@anthropic-ai/sdk/resources/messages';
import type { CachePoint, CachePoints } from '../claude/cache-points.ts';
import type { AssistantPart, Result, Turn } from '../history/conversation.ts';
import { CONTINUE } from '../history/filler-texts.ts';
import { toContentBlock } from './to-content.ts';

export function withCacheControl<Block extends object>(
  block: Block,
  point: CachePoint | undefined,
): Block & { cache_control?: CacheControlEphemeral } {
  return point ? { ...block, cache_control: { type: 'ephemeral', ttl: point.ttl } } : block;
}

interface Message {
  role: 'user' | 'assistant';
  content: ContentBlockParam[];
}

export function toMessages(turns: Turn[], cachePoints: CachePoints): MessageParam[] {
  const messages = turns.map((turn, index): Message => {
    if (turn.role === 'system') return { role: 'user', content: [{ type: 'text', text: turn.text }] };
    const blocks =
      turn.role === 'assistant'
        ? turn.parts.map(toAssistantBlock)
        : [...turn.results.map(toResultBlock), ...turn.content.map(toContentBlock)];
    const content = blocks.flatMap((block, position) =>
      block ? withCacheControl(block, cachePoints(index, position)) : [],
    );
    return { role: turn.role, content };
  });
  // The service joins the neighbours of a message that is left out.
  const sendable = withoutHalfSearches(messages).filter(({ content }) => content.length > 0);
  const last = sendable.at(-1);
  if (last?.role === 'user' || isPaused(last)) return sendable;
  return [...sendable, { role: 'user', content: [{ type: 'text', text: CONTINUE }] }];
}

function toAssistantBlock(part: AssistantPart): ContentBlockParam | undefined {
  if (part.type === 'text') return { type: 'text', text: part.text };
  if (part.type === 'call')
    return { type: 'tool_use', id: part.id, name: part.name, input: JSON.parse(part.arguments) };
  // A state is a block exactly as the service sent it, sealed since.
  return part.state as ContentBlockParam | undefined;
}

function toResultBlock({ callId, content }: Result): ToolResultBlockParam {
  const blocks = content.map(toContentBlock);
  return { type: 'tool_result', tool_use_id: callId, content: blocks.length > 0 ? blocks : undefined };
}

/** A paused turn goes back as it is, for the model to carry on with. */
function isPaused(message: Message | undefined): boolean {
  const type = message?.content.at(-1)?.type;
  return type === 'server_tool_use' || type === 'web_search_tool_result';
}

/** A search needs its result, and a result its search, unless the service is about to run that search. */
function withoutHalfSearches(messages: Message[]): Message[] {
  const blocks = messages.flatMap(({ content }) => content);
  const asked = new Set(blocks.flatMap((block) => (block.type === 'server_tool_use' ? block.id : [])));
  if (asked.size === 0 && !blocks.some((block) => block.type === 'web_search_tool_result')) return messages;
  const answered = new Set(
    blocks.flatMap((block) => (block.type === 'web_search_tool_result' ? block.tool_use_id : [])),
  );
  const last = messages.at(-1);
  const onlyResults = last?.content.every((block) => block.type === 'tool_result');
  const underWay = isPaused(last) ? last : onlyResults ? messages.at(-2) : undefined;
  return messages.map((message) => ({
    role: message.role,
    content: message.content.filter((block) => {
      if (block.type === 'server_tool_use') return answered.has(block.id) || message === underWay;
      return block.type !== 'web_search_tool_result' || asked.has(block.tool_use_id);
    }),
  }));
}
