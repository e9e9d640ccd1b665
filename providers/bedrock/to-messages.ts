import type { ContentBlock, Message } from '@aws-sdk/client-bedrock-runtime';
import type { JsonObject } from '../../src/protocol/json.ts';
import { asText } from '../answer/lenient-fields.ts';
import type { CachePoint, CachePoints } from '../claude/cache-points.ts';
import type { AssistantPart, Result, Turn } from '../history/conversation.ts';
import { CONTINUE, NO_OUTPUT } from '../history/filler-texts.ts';
import { type Content, createContentConverter } from './to-content.ts';
import type { Wire } from './wire.ts';

type Block = Wire<ContentBlock>;

export const toCachePoint = (point: CachePoint | undefined) =>
  point ? [{ cachePoint: { type: 'default', ttl: point.ttl } } as const] : [];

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
    // Nothing may stand between calls or between results, so the first point among them follows the last.
    const pointAmong = (blocks: unknown[]) =>
      toCachePoint(blocks.map((_, position) => cachePoints(index, position)).find(Boolean));
    if (turn.role === 'assistant')
      return say('assistant', [...turn.parts.flatMap(toAssistantBlocks), ...pointAmong(turn.parts)]);
    const { length } = turn.results;
    const results = [...turn.results.map(toResult), ...(cachesResults ? pointAmong(turn.results) : [])];
    const content = toUserBlocks(turn.content.map(toContent), (position) =>
      cachePoints(index, length + position),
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
function toUserBlocks(content: Content[], pointAfter: (position: number) => CachePoint | undefined): Block[] {
  return content.flatMap((block, position) => [
    block,
    ...('document' in block ? [{ text: `[End of ${block.document.name}]` }] : []),
    ...toCachePoint(pointAfter(position)),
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
