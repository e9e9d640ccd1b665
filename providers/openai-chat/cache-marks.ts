import type { ClaudeSettings } from '../../src/protocol/claude-settings.ts';
import { type CachePoint, type CachePoints, chooseCachePoints } from '../claude/cache-points.ts';
import { toSystemBlocks } from '../claude/system-blocks.ts';
import type { Conversation } from '../history/conversation.ts';
import { ignoredWarning } from '../parameters/ignored-parameters.ts';

/** For Claude behind a relay, which caches only what is marked. */
export interface CacheMarks {
  system: string[];
  pointAfter: CachePoints;
}

export function chooseCacheMarks(
  conversation: Conversation,
  tools: string[],
  claude: ClaudeSettings | undefined,
  warnings: string[],
): CacheMarks {
  if (claude?.contextEdits) warnings.push(ignoredWarning('context_management'));
  if (claude?.betas) warnings.push(ignoredWarning('anthropic-beta'));
  const system = toSystemBlocks(conversation, claude);
  const prompt = { tools, system, turns: conversation.turns };
  return { system, pointAfter: chooseCachePoints(prompt, claude?.cache, true, warnings) };
}

export function marked<Holder extends object>(holder: Holder, point: CachePoint | undefined): Holder {
  return point ? { ...holder, cache_control: { type: 'ephemeral', ttl: point.ttl } } : holder;
}

/** Only text takes a mark, so one that follows anything else moves back to the text before it. */
export function markedParts<Part extends { type: unknown }>(
  parts: Part[],
  pointAt: (position: number) => CachePoint | undefined,
): Part[] {
  let point: CachePoint | undefined;
  const backwards = parts.toReversed().map((part, fromEnd) => {
    point = pointAt(parts.length - 1 - fromEnd) ?? point;
    if (part.type !== 'text') return part;
    const result = marked(part, point);
    point = undefined;
    return result;
  });
  return backwards.reverse();
}
