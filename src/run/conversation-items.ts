import { isCall } from '../protocol/calls.ts';
import { responseIdOf } from '../protocol/ids.ts';
import type { Item } from '../protocol/items.ts';
import { appendWrites, entryOf, expiryAfter, sweepIfDeleted } from '../records/conversation.ts';
import { inputItemsOf } from '../records/response.ts';
import { hasHandledCalls } from '../records/run-state.ts';
import type { Write } from '../store/store.ts';
import type { Run } from './run.ts';

/** Keeps the items that came with decisions, for the conversation: they are neither input nor output. */
export function noteAnswers({ response, state }: Run, items: Item[]): void {
  if (!response.conversation || items.length === 0) return;
  state.lineage.answers = [...(state.lineage.answers ?? []), { at: response.output.length, items }];
}

/** The writes that add an ended response's items to its conversation. */
export function turnWrites(run: Run, waitsUntil: number): Write[] {
  const { services, tenant, response, state } = run;
  if (!response.conversation) return [];
  // A turn that came to nothing leaves no trace, so that it can be sent again.
  const isLost = response.status === 'failed' || response.status === 'cancelled';
  if (isLost && !hasHandledCalls(state)) return [];
  const { id } = response.conversation;
  const entries = itemsOf(run).map((item) => entryOf(id, item));
  return appendWrites(tenant, id, entries, expiryAfter(services, waitsUntil));
}

function itemsOf({ response, state, requestJson }: Run): Item[] {
  // The input of a resumed response is among its answers.
  const isResumed = response.previous_response_id && state.lineage.conversationLength === undefined;
  const input = isResumed ? [] : inputItemsOf({ response, request: JSON.parse(requestJson.toString()) });
  const output: Item[] = [...response.output];
  for (const { at, items } of state.lineage.answers?.toReversed() ?? []) output.splice(at, 0, ...items);
  const isBrokenOff = (item: Item) => response.status === 'failed' && item.status === 'incomplete';
  const isRepeated = (item: Item) => isCall(item) && responseIdOf(item.id ?? '') !== response.id;
  return [...input, ...output.filter((item) => !isBrokenOff(item) && !isRepeated(item))];
}

/** The turn is stored by now, so a failure here must not fail it. */
export async function afterTurn({ services, tenant, id }: Run, conversationId: string): Promise<void> {
  await sweepIfDeleted(services.store, tenant, conversationId).catch((error) =>
    services.log.warn({ err: error, response_id: id }, 'Could not check that a conversation still exists'),
  );
}
