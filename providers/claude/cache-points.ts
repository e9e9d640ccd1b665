import {
  blockLabels,
  type CacheLifetime,
  type ClaudeSettings,
  type PromptBlock,
} from '../../src/protocol/claude-settings.ts';
import type { ContentPart } from '../../src/protocol/content.ts';
import type { Turn } from '../history/conversation.ts';

const MOST_POINTS = 4;

export interface CachePoint {
  ttl?: CacheLifetime;
}

/** What the model reads, in the order in which it is cached. Tools are given by name. */
export interface Prompt {
  tools: string[];
  system: string[];
  turns: Turn[];
}

/**
 * The point that follows a block, if one does. A row is a turn's index, or one of the two lists before the turns.
 * A user turn's blocks are counted from its first result to its last piece of content.
 */
export type CachePoints = (row: Row, position: number) => CachePoint | undefined;

type Row = 'tools' | 'system' | number;

interface Block {
  row: Row;
  position: number;
  label: string;
  hasBreakpoint?: boolean;
}

export function chooseCachePoints(
  prompt: Prompt,
  cache: ClaudeSettings['cache'],
  enabled: boolean,
  warnings: string[],
): CachePoints {
  const blocks = blocksOf(prompt);
  const asked = cache
    ? markedBlocks(blocks, cache)
    : new Map(blocks.filter((block) => block.hasBreakpoint).map((block) => [block, {}]));
  const field = cache ? 'cache_control' : 'prompt_cache_breakpoint';
  if (!enabled) {
    if (asked.size > 0) warnings.push(`${field} was ignored: caching is off here.`);
    return () => undefined;
  }
  if ((cache?.marks.length ?? asked.size) > MOST_POINTS)
    warnings.push(`Only the last ${MOST_POINTS} uses of ${field} were honoured.`);

  const added = cache ? endOfAddedTurns(blocks, cache.lastBlock) : usualPoints(blocks, prompt.turns);
  const wanted = new Set([...blocks.filter((block) => asked.has(block)).reverse(), ...added]);
  const chosen = [...wanted].slice(0, MOST_POINTS).sort((a, b) => blocks.indexOf(a) - blocks.indexOf(b));
  const points: CachePoint[] = chosen.map((block) => asked.get(block) ?? {});
  // The service refuses a longer lifetime after a shorter one. It bills all before the longer at that rate anyway.
  points.fill({ ttl: '1h' }, 0, points.findLastIndex(({ ttl }) => ttl === '1h') + 1);
  return (row, position) =>
    points[chosen.findIndex((block) => block.row === row && block.position === position)];
}

/** The head, the end of the prompt, and where the previous request ended, which the service would miss after a turn of many blocks. */
function usualPoints(blocks: Block[], turns: Turn[]): Block[] {
  const head = blocks.findLast(({ row }) => typeof row === 'string');
  const turnEnds = blocks.filter(
    ({ row }, index) =>
      typeof row === 'number' && turns[row]?.role === 'user' && blocks[index + 1]?.row !== row,
  );
  return [...(head ? [head] : []), ...turnEnds.slice(-2).reverse()];
}

/** A caller that places its own marks gets no others, but it cannot mark the results of the gateway's tools. */
function endOfAddedTurns(blocks: Block[], callersLast: PromptBlock): Block[] {
  return find(blocks, callersLast) === blocks.at(-1) ? [] : blocks.slice(-1);
}

function markedBlocks(blocks: Block[], { marks }: NonNullable<ClaudeSettings['cache']>) {
  const marked = new Map<Block, CachePoint>();
  for (const mark of marks.slice(-MOST_POINTS)) {
    const block = find(blocks, mark);
    if (block && marked.get(block)?.ttl !== '1h') marked.set(block, { ttl: mark.ttl });
  }
  return marked;
}

/** The end of its section stands for a block that was left out or reworded for this model. */
function find(blocks: Block[], { section, label, repeat }: PromptBlock): Block | undefined {
  const within = blocks.filter(({ row }) => (typeof row === 'number' ? 'messages' : row) === section);
  return within.filter((block) => block.label === label)[repeat] ?? within.at(-1);
}

function blocksOf({ tools, system, turns }: Prompt): Block[] {
  return [
    ...tools.map((label, position): Block => ({ row: 'tools', position, label })),
    ...system.map(
      (text, position): Block => ({ row: 'system', position, label: blockLabels.text('system', text) }),
    ),
    ...turns.flatMap(blocksOfTurn),
  ];
}

function blocksOfTurn(turn: Turn, row: number): Block[] {
  if (turn.role === 'system') return [];
  if (turn.role === 'assistant')
    return turn.parts.flatMap((part, position) => {
      if (part.type === 'reasoning') return [];
      const label =
        part.type === 'call' ? blockLabels.call(part.id) : blockLabels.text('assistant', part.text);
      return { row, position, label };
    });
  const results = turn.results.map(({ callId, content }, position) => {
    return { row, position, label: blockLabels.result(callId), hasBreakpoint: content.some(isBreakpoint) };
  });
  const content = turn.content.map((part, index) => {
    const position = results.length + index;
    return { row, position, label: blockLabels.part('user', part), hasBreakpoint: isBreakpoint(part) };
  });
  return [...results, ...content];
}

const isBreakpoint = (part: ContentPart) =>
  'prompt_cache_breakpoint' in part && !!part.prompt_cache_breakpoint;
