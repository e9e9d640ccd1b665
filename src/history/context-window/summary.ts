import { textOf } from '../../protocol/content.ts';
import { type HistoryItem, type Item, textMessage } from '../../protocol/items.ts';

const HEADING = '[A summary of the conversation so far, which stands in for its earlier turns]\n\n';

/** A user message, because every provider takes one at the start of a history. */
export const summaryMessage = (text: string) => textMessage('user', HEADING + text);

export const isSummary = (item: HistoryItem | undefined): boolean =>
  item?.type === 'compaction' ||
  (item?.type === 'message' && item.role === 'user' && textOf(item.content).startsWith(HEADING));

export const isInstruction = (item: HistoryItem): boolean =>
  item.type === 'message' && (item.role === 'system' || item.role === 'developer');

export const isTrigger = (item: Item | undefined): boolean => item?.type === 'compaction_trigger';

/** Without repeats, for a client may send its instructions again after each compaction. */
export function instructionsIn(history: readonly HistoryItem[]): HistoryItem[] {
  const keyOf = (item: HistoryItem) => JSON.stringify(item.type === 'message' && [item.role, item.content]);
  return [...new Map(history.filter(isInstruction).map((item) => [keyOf(item), item])).values()];
}

/** What a model sees of a history: a trigger and its summary replace all before them but the instructions. */
export function sinceCompaction(history: HistoryItem[]): HistoryItem[] {
  if (!history.some(isTrigger)) return history;
  const start = history.findLastIndex((item, index) => isTrigger(history[index - 1]) && isSummary(item));
  const kept = start === -1 ? history : [...instructionsIn(history.slice(0, start)), ...history.slice(start)];
  return kept.filter((item) => !isTrigger(item));
}
