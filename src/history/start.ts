import type { Sealer } from '../access/sealer.ts';
import type { Item } from '../protocol/items.ts';
import { itemsIn } from '../records/conversation.ts';
import type { Past, ResponseRecord } from '../records/response.ts';
import type { Lineage } from '../records/run-state.ts';
import { addChain, checkContinuable, checkResultsHaveCalls } from './chain.ts';
import type { OpenConversation } from './conversation.ts';
import { HistoryBuilder } from './history-builder.ts';

/** The history that a new run begins with, and where it came from. */
export interface Start
  extends Past,
    Pick<Lineage, 'parent' | 'inherited' | 'diverged' | 'conversationLength'> {
  servedBy?: string;
}

export interface Previous {
  id: string;
  chain: ResponseRecord[] | undefined;
  /** Only its connection remembers it. */
  unstored?: boolean;
}

export function startOf(
  sealer: Sealer,
  tenant: string,
  input: Item[],
  previous?: Previous,
  conversation?: OpenConversation,
): Start {
  const builder = new HistoryBuilder(sealer, tenant);
  if (conversation) {
    const { entries } = conversation;
    return { ...extend(builder.addItems(itemsIn(entries)), input), conversationLength: entries.length };
  }
  if (!previous)
    return { inherited: { history: 0, tools: 0 }, diverged: false, ...builder.addItems(input).build() };

  const { id, chain, unstored } = previous;
  if (!unstored || !chain) checkContinuable(id, chain);
  const servedBy = chain?.at(-1)?.response.model;
  const start = { ...extend(addChain(builder, chain ?? []), input), servedBy };
  // With no parent in the store, this response has to hold its whole history.
  if (unstored) return { ...start, inherited: { history: 0, tools: 0 }, diverged: true };
  return { ...start, parent: id };
}

function extend(builder: HistoryBuilder, input: Item[]): Start {
  const tools = builder.mark().build().tools.length;
  const past = builder.addItems(input).build();
  checkResultsHaveCalls(input, past.history);
  return { ...past, inherited: { history: builder.marked, tools }, diverged: false };
}
