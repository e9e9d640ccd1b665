import { randomBytes } from 'node:crypto';
import { resolveReferences } from '../../history/references.ts';
import { idPrefixOf } from '../../output/output.ts';
import type { Conversation } from '../../protocol/conversation.ts';
import { GatewayError } from '../../protocol/errors.ts';
import { childId } from '../../protocol/ids.ts';
import type { Item } from '../../protocol/items.ts';
import type { OutputItem } from '../../protocol/response.ts';
import {
  appendWrites,
  conversationNotFound,
  type Entry,
  expiryOf,
  itemsKey,
  requireConversation,
  requireEntries,
  sweepIfDeleted,
  tipKey,
} from '../../records/conversation.ts';
import type { Services } from '../../run/services.ts';
import { type Listed, toListing } from '../item-listing.ts';

/** An item without an id gets one that leads back to the conversation. */
export function entryOf(conversationId: string, item: Item): Entry {
  const id = item.id ?? childId(idPrefixOf(item), conversationId, randomBytes(6).toString('hex'));
  return { id, item: { ...item, id } };
}

export async function toEntries(services: Services, tenant: string, id: string, items: Item[]) {
  return (await resolveReferences(services, tenant, items, 'items')).map((item) => entryOf(id, item));
}

export async function addItems(
  services: Services,
  tenant: string,
  id: string,
  items: Item[],
): Promise<OutputItem[]> {
  const { store } = services;
  await requireConversation(store, tenant, id);
  const entries = await toEntries(services, tenant, id, items);
  await store.commit(tenant, appendWrites(tenant, id, entries, await expiryOf(services, tenant, id)));
  if (await sweepIfDeleted(store, tenant, id)) throw conversationNotFound(id);
  return toListing(entries).flatMap(({ item }) => item ?? []);
}

export async function listItems({ store }: Services, tenant: string, id: string): Promise<Listed[]> {
  return toListing(await requireEntries(store, tenant, id));
}

export async function retrieveItem(services: Services, tenant: string, id: string, itemId: string) {
  const listing = await listItems(services, tenant, id);
  return listing[positionOf(listing, id, itemId)]?.item;
}

/** Writes the log anew, so that the item's content is really gone. */
export async function deleteItem(
  services: Services,
  tenant: string,
  id: string,
  itemId: string,
): Promise<Conversation> {
  const { store } = services;
  for (;;) {
    const tip = await store.read(tenant, tipKey(id));
    const { value: conversation } = await requireConversation(store, tenant, id);
    const entries = await requireEntries(store, tenant, id);
    const position = positionOf(toListing(entries), id, itemId);
    const left = entries.map((entry, index) => (index === position ? { id: entry.id } : entry));
    const rewrite = appendWrites(tenant, id, left, await expiryOf(services, tenant, id), tip?.revision ?? 0);
    if (await store.commit(tenant, [{ op: 'delete', ...itemsKey(id) }, ...rewrite], { erase: true }))
      return conversation;
  }
}

function positionOf(listing: Listed[], id: string, itemId: string): number {
  const position = listing.findIndex(({ item }) => item?.id === itemId);
  if (position !== -1) return position;
  throw new GatewayError('item_not_found', `Conversation ${id} has no item ${JSON.stringify(itemId)}.`);
}
