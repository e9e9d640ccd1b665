import { isCallOutput } from '../protocol/calls.ts';
import { GatewayError } from '../protocol/errors.ts';
import type { HistoryItem, Item } from '../protocol/items.ts';
import { parseInput } from '../protocol/parse-items.ts';
import { isFinished } from '../protocol/response.ts';
import { invalid } from '../protocol/validate.ts';
import { itemsIn, readEntries } from '../records/conversation.ts';
import { isRetrievable, type ResponseRecord, readResponse, responseKey } from '../records/response.ts';
import type { Store } from '../store/store.ts';
import type { HistoryBuilder } from './history-builder.ts';

/** A response and its ancestors, oldest first; nothing if any of them is gone. */
export async function readChain(
  store: Store,
  tenant: string,
  id: string,
): Promise<ResponseRecord[] | undefined> {
  const records = await store.readChain(tenant, responseKey(id));
  if (!records) return undefined;
  const chain = await Promise.all(records.map((record) => readResponse(store, tenant, record.id, record)));
  if (!chain.every((record) => record !== undefined)) return undefined;
  const [first] = chain;
  if (!first?.conversationLength || !first.response.conversation) return chain;
  const entries = await readEntries(store, tenant, first.response.conversation.id);
  if (!entries) return undefined;
  first.conversationItems = itemsIn(entries.slice(0, first.conversationLength));
  return chain;
}

/** Throws unless a new response may continue the one that `previous_response_id` names. */
export function checkContinuable(id: string, chain: ResponseRecord[] | undefined): void {
  const last = chain?.at(-1);
  if (!last || !isRetrievable(last)) {
    const message =
      `Previous response ${JSON.stringify(id)} was not found: it, or one before it, has expired, ` +
      'was deleted or was never stored. Send the whole history instead.';
    throw new GatewayError('previous_response_not_found', message, { param: 'previous_response_id' });
  }
  if (!isFinished(last.response))
    throw invalid(['previous_response_id'], 'that response has not finished yet');
}

export function addChain(builder: HistoryBuilder, chain: readonly ResponseRecord[]): HistoryBuilder {
  for (const { transcript, request, response, conversationItems } of chain) {
    if (conversationItems) builder.addItems(conversationItems);
    if (transcript) builder.addPast(transcript);
    else builder.addItems(parseInput(request.input)).addItems(response.output);
  }
  return builder;
}

/** In a chain, a result that answers no call means that the client has the wrong previous response. */
export function checkResultsHaveCalls(input: readonly Item[], history: readonly HistoryItem[]): void {
  if (!input.some(isCallOutput)) return;
  // Not only `…_call` items have results: a `program` has one too.
  const callIds = new Set(history.map((item) => 'call_id' in item && !isCallOutput(item) && item.call_id));
  const index = input.findIndex((item) => isCallOutput(item) && !callIds.has(item.call_id));
  if (index !== -1)
    throw invalid(['input', index, 'call_id'], 'no tool call in the conversation has this id');
}
