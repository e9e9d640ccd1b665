import { countingReads } from '../../access/count-reads.ts';
import type { Claim } from '../../access/load.ts';
import type { Entry } from '../../records/conversation.ts';
import { current, inputItemsOf, requireRetrievable } from '../../records/response.ts';
import { type Answer, answerOf, type Client } from '../../run/client.ts';
import type { Needs, Storing } from '../../run/services.ts';
import { toListing } from '../item-listing.ts';
import { follow } from './follow.ts';

/** A stored response as it stands; for a client that wants events, those from sequence number `from` to its end. */
export async function retrieveResponse(
  services: Storing,
  tenant: string,
  id: string,
  client: Client,
  from: number,
): Promise<Answer> {
  const { response } = await requireRetrievable(countingReads(services, client.claim).store, tenant, id);
  if (client.sink) return follow(services, tenant, id, client, client.sink, from);
  return answerOf(await current(services.store, tenant, response));
}

export async function listInputItems(
  services: Needs<'store'>,
  tenant: string,
  id: string,
  claim: Claim | undefined,
): Promise<Entry[]> {
  const record = await requireRetrievable(countingReads(services, claim).store, tenant, id);
  return toListing(inputItemsOf(record).map((item) => ({ id: item.id, item })));
}
