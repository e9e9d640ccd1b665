import type { ContentPart } from '../../src/protocol/content.ts';
import type { Conversation, Turn } from '../history/conversation.ts';

const MOST_POINTS = 4;
const HEAD = 'head';

export interface CachePoints {
  /** After the system text or, without any, after the tools. */
  head: boolean;
  /** A user turn's blocks are counted from its first result to its last piece of content. */
  follows(turn: number, block: number): boolean;
}

/**
 * The caller's own breakpoints come first. What is left goes to the head, to the end of the prompt, and to
 * where the previous request ended, which the service would miss after a turn of many blocks.
 */
export function chooseCachePoints(
  conversation: Conversation,
  enabled: boolean,
  warnings: string[],
): CachePoints {
  const asked: string[] = [];
  const turnEnds: string[] = [];
  for (const [index, turn] of conversation.turns.entries()) {
    const marks = marksOf(turn);
    for (const [block, marked] of marks.entries()) if (marked) asked.push(`${index}.${block}`);
    if (marks.length > 0) turnEnds.push(`${index}.${marks.length - 1}`);
  }
  if (!enabled && asked.length > 0)
    warnings.push('prompt_cache_breakpoint was ignored: caching is off here.');
  else if (asked.length > MOST_POINTS)
    warnings.push(`Only the last ${MOST_POINTS} uses of prompt_cache_breakpoint were honoured.`);

  const head = conversation.system || conversation.functions.length > 0 ? [HEAD] : [];
  const wanted = new Set([...asked.reverse(), ...head, ...turnEnds.slice(-2).reverse()]);
  const chosen = new Set(enabled ? [...wanted].slice(0, MOST_POINTS) : []);
  return { head: chosen.has(HEAD), follows: (turn, block) => chosen.has(`${turn}.${block}`) };
}

function marksOf(turn: Turn): boolean[] {
  if (turn.role !== 'user') return [];
  return [...turn.results.map((result) => result.content.some(isMarked)), ...turn.content.map(isMarked)];
}

const isMarked = (part: ContentPart) => 'prompt_cache_breakpoint' in part && !!part.prompt_cache_breakpoint;
