import type { ContentBlock, Message } from '@aws-sdk/client-bedrock-runtime';
import type { JsonObject } from '../../src/protocol/json.ts';
import { asText } from '../answer/lenient-fields.ts';
import type { CachePoints } from '../claude/cache-points.ts';
import type { AssistantPart, Result, Turn } from '../history/conversation.ts';
import { CONTINUE, NO_OUTPUT } from '../history/filler-texts.ts';
import { type Content, createContentConverter } from './to-content.ts';
import type { Wire } from './wire.ts';

type Block = Wire<ContentBlock>;

export const CACHE_POINT = { cachePoint: { type: 'default' } } as const;

export interface MessageRules {
  cachePoints: CachePoints;
  /** Nova refuses a cache point after a result. */
  cachesResults: boolean;
  userAfterResult: boolean;
}

const say = (role: 'user' | 'assistant', content: Block[]): Wire<Message> => ({ role, content });

export function toMessages(turns: Turn[], { cachePoints, cachesResults, userAfterResult }: MessageRules) {
  const toContent = createContentConverter();

  function toResult({ callId, content }: Result): Block {
    const blocks = content.length > 0 ? content.map(toContent) : [{ text: NO_OUTPUT }];
    return { toolResult: { toolUseId: callId, content: blocks } };
  }

  const messages = turns.flatMap((turn, index) => {
    if (turn.role === 'system') return say('user', [{ text: turn.text }]);
    if (turn.role === 'assistant') return say('assistant', turn.parts.flatMap(toAssistantBlocks));
    const { length } = turn.results;
    // Nothing may stand between results, so a point asked for among them follows the last.
    const results = turn.results.map(toResult);
    if (cachesResults && results.some((_, position) => cachePoints.follows(index, position)))
      results.push(CACHE_POINT);
    const content = toUserBlocks(turn.content.map(toContent), (position) =>
      cachePoints.follows(index, length + position),
    );
    if (userAfterResult || length === 0 || content.length === 0) return say('user', [...results, ...content]);
    return [say('user', results), say('assistant', [{ text: 'I have the results.' }]), say('user', content)];
  });
  return messages.at(-1)?.role === 'user' ? messages : [...messages, say('user', [{ text: CONTINUE }])];
}

/**
 * A document needs text in its message, and a cache point cannot follow one. So each is followed by text
 * whether or not a point comes next, which keeps the prefix the same when the points move on.
 */
function toUserBlocks(content: Content[], hasPointAfter: (position: number) => boolean): Block[] {
  return content.flatMap((block, position) => [
    block,
    ...('document' in block ? [{ text: `[End of ${block.document.name}]` }] : []),
    ...(hasPointAfter(position) ? [CACHE_POINT] : []),
  ]);
}

function toAssistantBlocks(part: AssistantPart): Block[] {
  if (part.type === 'text') return [{ text: part.text }];
  if (part.type === 'call')
    return [{ toolUse: { toolUseId: part.id, name: part.name, input: JSON.parse(part.arguments) } }];
  return part.state ? [toReasoningBlock(part.state)] : [];
}

function toReasoningBlock({ type, thinking, signature, data }: JsonObject): Block {
  if (type === 'redacted_thinking') return { reasoningContent: { redactedContent: asText(data) } };
  return { reasoningContent: { reasoningText: { text: asText(thinking), signature: asText(signature) } } };
}
