import { countingReads } from '../access/count-reads.ts';
import type { Claim } from '../access/load.ts';
import { resolveReferences } from '../history/references.ts';
import { toSeconds } from '../protocol/clock.ts';
import type { Conversation } from '../protocol/conversation.ts';
import { GatewayError } from '../protocol/errors.ts';
import { mintId } from '../protocol/ids.ts';
import type { Item } from '../protocol/items.ts';
import type { OutputItem } from '../protocol/response.ts';
import {
  appendWrites,
  conversationNotFound,
  conversations,
  deleteWrites,
  type Entry,
  entryOf,
  expiryOf,
  itemsKey,
  requireConversation,
  requireEntries,
  sweepIfDeleted,
  tips,
} from '../records/conversation.ts';
import type { Needs, Storing } from '../run/services.ts';
import { toListing } from './item-listing.ts';

type Metadata = Conversation['metadata'] | null | undefined;

export async function createConversation(
  services: Storing,
  tenant: string,
  metadata: Metadata,
  items: Item[],
): Promise<Conversation> {
  const now = services.clock.now();
  const id = mintId('conv', now);
  const conversation = {
    id,
    object: 'conversation',
    created_at: toSeconds(now),
    metadata: metadata ?? {},
  } as const;
  await save(services, tenant, conversation, 0, await toEntries(services, tenant, id, items));
  return conversation;
}

export async function retrieveConversation(
  { store }: Needs<'store'>,
  tenant: string,
  id: string,
): Promise<Conversation> {
  return (await requireConversation(store, tenant, id)).value;
}

/** Replaces the metadata. */
export async function updateConversation(
  services: Storing,
  tenant: string,
  id: string,
  metadata: Metadata,
): Promise<Conversation> {
  for (;;) {
    const { value, revision } = await requireConversation(services.store, tenant, id);
    const conversation = { ...value, metadata: metadata ?? {} };
    if (await save(services, tenant, conversation, revision, [])) return conversation;
  }
}

export async function deleteConversation(
  { store }: Needs<'store'>,
  tenant: string,
  id: string,
): Promise<void> {
  await requireConversation(store, tenant, id);
  await store.commit(tenant, deleteWrites(id), { erase: true });
}

async function save(
  services: Storing,
  tenant: string,
  conversation: Conversation,
  ifRevision: number,
  entries: Entry[],
): Promise<boolean> {
  const { id } = conversation;
  const expiresAt = await expiryOf(services, tenant, id);
  const put = conversations.put(tenant, id, conversation, { ifRevision, expiresAt });
  return services.store.commit(tenant, [put, ...appendWrites(tenant, id, entries, expiresAt)]);
}

async function toEntries(services: Needs<'config' | 'store'>, tenant: string, id: string, items: Item[]) {
  return (await resolveReferences(services, tenant, items, 'items')).map((item) => entryOf(id, item));
}

export async function addItems(
  services: Storing,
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

export async function listItems(
  services: Needs<'store'>,
  tenant: string,
  id: string,
  claim: Claim | undefined,
): Promise<Entry[]> {
  return toListing(await requireEntries(countingReads(services, claim).store, tenant, id));
}

export async function retrieveItem(
  services: Needs<'store'>,
  tenant: string,
  id: string,
  itemId: string,
  claim: Claim | undefined,
) {
  const listing = await listItems(services, tenant, id, claim);
  return listing[positionOf(listing, id, itemId)]?.item;
}

/** Writes the log anew, so that the item's content is really gone. */
export async function deleteItem(
  services: Storing,
  tenant: string,
  id: string,
  itemId: string,
): Promise<Conversation> {
  const { store } = services;
  for (;;) {
    const tip = await store.read(tenant, tips.key(id));
    const { value: conversation } = await requireConversation(store, tenant, id);
    const entries = await requireEntries(store, tenant, id);
    const position = positionOf(toListing(entries), id, itemId);
    const left = entries.map((entry, index) => (index === position ? { id: entry.id } : entry));
    const rewrite = appendWrites(tenant, id, left, await expiryOf(services, tenant, id), tip?.revision ?? 0);
    if (await store.commit(tenant, [{ op: 'delete', ...itemsKey(id) }, ...rewrite], { erase: true }))
      return conversation;
  }
}

function positionOf(listing: Entry[], id: string, itemId: string): number {
  const position = listing.findIndex(({ item }) => item?.id === itemId);
  if (position !== -1) return position;
  throw new GatewayError('item_not_found', `Conversation ${id} has no item ${JSON.stringify(itemId)}.`);
}
