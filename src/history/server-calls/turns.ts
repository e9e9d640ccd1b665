import { isCall, isFromModel } from '../../protocol/calls.ts';
import { isBesideServerTools, responseIdOf } from '../../protocol/ids.ts';
import type { HistoryItem } from '../../protocol/items.ts';
import { spokenId } from '../../records/call-summary.ts';
import type { Place } from '../../records/run-state.ts';
import { openCallIds } from '../call-results.ts';

/** One of the model's turns in a history, from which a client may have left server calls out. */
export interface ModelTurn {
  /** Where such calls would go. */
  start: number;
  /** The ids that lead to its summaries. */
  leads: string[];
  /** Whether it has a server call whose outcome the history lacks. */
  isOpen: boolean;
}

/**
 * The turns to look up, and the place of the next. The first `exact` items come from the store, and lack
 * only what happened after they were stored. `outstanding` are responses that belong after those, and may be missing.
 */
export function turnsIn(
  history: readonly HistoryItem[],
  exact: number,
  { outstanding = [], hasToolsets }: { outstanding?: string[]; hasToolsets: boolean },
) {
  // Any item's id leads to its response, but a plain request is not worth the reads.
  const { turns, next } = namedTurns(
    history,
    exact,
    (item) => responseBehind(item) ?? (hasToolsets ? responseIdOf(item.id ?? '') : undefined),
  );
  const leads = outstanding.filter((id) => !turns.some((turn) => turn.leads.includes(id)));
  if (leads.length > 0) turns.push({ start: exact, leads, isOpen: true });
  return { turns, next };
}

function namedTurns(
  history: readonly HistoryItem[],
  exact: number,
  leadOf: (item: HistoryItem) => string | undefined,
): { turns: ModelTurn[]; next?: Place } {
  const turns: ModelTurn[] = [];
  if (!history.some(leadOf)) return { turns };
  const open = new Set(openCallIds(history));
  const isOpen = (item: HistoryItem) => isCall(item) && open.has(item.call_id);
  let place: Place | undefined;

  for (const { start, items } of modelTurns(history)) {
    const calls = start < exact ? items.filter(isOpen) : items;
    const leads = [...new Set(calls.flatMap((item) => leadOf(item) ?? []))];
    const last = leads.at(-1);
    if (!last && place) leads.push(spokenId(place, items));
    if (leads.length > 0) turns.push({ start, leads, isOpen: items.some(isOpen) });
    if (start >= exact)
      place = last ? { after: last, turns: 0 } : place && { ...place, turns: place.turns + 1 };
  }
  return { turns, next: place };
}

/** The response that made this call, if that had server tools. */
function responseBehind(item: HistoryItem): string | undefined {
  if (!isCall(item)) return undefined;
  return 'toolset' in item || isBesideServerTools(item.call_id) ? responseIdOf(item.call_id) : undefined;
}

/** The stretches between what a client says. A server call's result is part of the model's turn. */
function modelTurns(history: readonly HistoryItem[]): { start: number; items: HistoryItem[] }[] {
  const serverCalls = new Set(
    history.flatMap((item) => (isCall(item) && 'toolset' in item ? item.call_id : [])),
  );
  const turns: ReturnType<typeof modelTurns> = [];
  for (const [index, item] of history.entries()) {
    const isModels = item.type === 'function_call_output' ? serverCalls.has(item.call_id) : isFromModel(item);
    if (!isModels) continue;
    const last = turns.at(-1);
    if (last && last.start + last.items.length === index) last.items.push(item);
    else turns.push({ start: index, items: [item] });
  }
  return turns;
}
