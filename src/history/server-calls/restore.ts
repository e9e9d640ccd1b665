import { isCall, isCallOutput } from '../../protocol/calls.ts';
import type { FunctionCallItem, FunctionCallOutputItem, HistoryItem } from '../../protocol/items.ts';
import { callItemOf } from '../../records/run-state.ts';
import type { Store } from '../../store/store.ts';
import { isOpenOutcome } from '../call-results.ts';
import { type Outcome, outcomeReader, type Sources } from './outcomes.ts';
import type { ModelTurn } from './turns.ts';

/**
 * A history with every server call of these turns in it, and what has become of each; nothing if it had that.
 * Nothing is put among the first `exact` items, which other responses hold.
 */
export async function restoreServerCalls(
  history: readonly HistoryItem[],
  exact: number,
  turns: readonly ModelTurn[],
  sources: Omit<Sources, 'isKnown'>,
): Promise<HistoryItem[] | undefined> {
  const results = new Map<string, { at: number; item: FunctionCallOutputItem }>();
  for (const [at, item] of history.entries())
    if (item.type === 'function_call_output') results.set(item.call_id, { at, item });
  // What became of a call that the client was given is for the client to say.
  const given = new Set(
    history.flatMap((item) => (isCall(item) && !('toolset' in item) ? item.call_id : [])),
  );
  const isKnown = (id: string) => {
    const result = results.get(id);
    return result ? !isOpenOutcome(result.item.output) : given.has(id);
  };

  const named = turns.flatMap(({ leads }) => leads);
  const { summaryFor, outcomesOf } = outcomeReader({ ...sources, isKnown }, named);
  const summaries = await Promise.all(
    turns.map((turn) => Promise.all(turn.leads.map((id) => summaryFor(id, turn)))),
  );
  const latest = new Map<string, Outcome>();
  const places = new Map<string, number>();
  for (const [index, { start }] of turns.entries()) {
    let at = start;
    for (const summary of summaries[index] ?? []) {
      for (const outcome of summary ? await outcomesOf(summary) : []) {
        const { id, output } = outcome;
        const present = results.get(id);
        if (present) at = afterResults(history, present.at);
        else if (!places.has(id)) places.set(id, at < exact ? afterResults(history, exact) : at);
        const earlier = latest.get(id);
        const isStale = earlier && isOpenOutcome(output) && !isOpenOutcome(earlier.output);
        if (!isKnown(id) && !isStale) latest.set(id, outcome);
      }
    }
  }
  return latest.size > 0 ? withOutcomes(history, latest, places) : undefined;
}

function withOutcomes(
  history: readonly HistoryItem[],
  outcomes: Map<string, Outcome>,
  places: Map<string, number>,
) {
  const present = new Set(history.flatMap((item) => (isCall(item) ? item.call_id : [])));
  const added = new Map<number, HistoryItem[]>();
  for (const outcome of outcomes.values()) {
    const at = places.get(outcome.id);
    if (at !== undefined && !present.has(outcome.id))
      added.set(at, [...(added.get(at) ?? []), ...itemsOf(outcome)]);
  }
  const updated = history.flatMap((item, at) => {
    const outcome = item.type === 'function_call_output' && outcomes.get(item.call_id);
    return [...(added.get(at) ?? []), outcome ? { ...item, output: outcome.output } : item];
  });
  return [...updated, ...(added.get(history.length) ?? [])];
}

const itemsOf = (outcome: Outcome): (FunctionCallItem | FunctionCallOutputItem)[] => [
  callItemOf(outcome),
  { type: 'function_call_output', call_id: outcome.id, output: outcome.output },
];

/** The server calls that have ended in a run, up to and in this response of it. */
export async function endedCallsOf(store: Store, tenant: string, responseId: string) {
  const reader = outcomeReader({ store, tenant, isKnown: () => false, pass: async (same) => same }, []);
  const summary = await reader.summaryFor(responseId, { isOpen: true });
  const outcomes = summary ? await reader.outcomesOf(summary) : [];
  return outcomes.filter(({ output }) => !isOpenOutcome(output)).flatMap(itemsOf);
}

/** A turn's results stay together. */
function afterResults(history: readonly HistoryItem[], from: number): number {
  const next = history.findIndex((item, at) => at >= from && !isCallOutput(item));
  return next === -1 ? history.length : next;
}
