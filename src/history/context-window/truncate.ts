import type { HistoryItem } from '../../protocol/items.ts';
import { estimateItems } from '../../routing/estimate.ts';
import { isInstruction, isSummary } from './summary.ts';

const isFromUser = (item: HistoryItem) => item.type === 'message' && item.role === 'user';

/**
 * Drops the oldest turns, and then the oldest steps of the last one, until about `tokens` have gone or nothing
 * more can. Instructions, summaries, the last user message and the last step stay.
 */
export function dropOldest(history: readonly HistoryItem[], tokens: number): HistoryItem[] {
  const lastFromUser = history.findLastIndex(isFromUser);
  const stays = (item: HistoryItem, index: number) =>
    index === lastFromUser || isInstruction(item) || isSummary(item);
  let cut = 0;
  let dropped = 0;
  for (const next of cutsIn(history, lastFromUser)) {
    if (dropped >= tokens) break;
    dropped += estimateItems(history.slice(cut, next).filter((item, offset) => !stays(item, cut + offset)));
    cut = next;
  }
  return history.filter((item, index) => index >= cut || stays(item, index));
}

/** Where a turn begins, or a step of the last turn, and no call before has its result after. */
function* cutsIn(history: readonly HistoryItem[], lastFromUser: number): Generator<number> {
  const resultAt = resultPositions(history);
  let openUntil = -1;
  let followsResult = false;
  for (const [index, item] of history.entries()) {
    const begins = isFromUser(item) || (index > lastFromUser && followsResult && !isInstruction(item));
    if (begins && index > openUntil) yield index;
    openUntil = Math.max(openUntil, resultAt.get(index) ?? -1);
    followsResult = index === openUntil;
  }
}

/** From the position of each call to that of its result. Some providers use a call id more than once. */
function resultPositions(history: readonly HistoryItem[]): Map<number, number> {
  const callAt = new Map<unknown, number>();
  const resultAt = new Map<number, number>();
  for (const [index, item] of history.entries()) {
    // A `local_shell_call_output` carries its call's id in `id`.
    const callId = 'call_id' in item ? item.call_id : item.id;
    const call = callAt.get(callId);
    if (item.type.endsWith('_output')) {
      if (call !== undefined) resultAt.set(call, index);
    } else if ('call_id' in item) callAt.set(callId, index);
  }
  return resultAt;
}
