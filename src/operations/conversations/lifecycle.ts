import type { Conversation } from '../../protocol/conversation.ts';
import { mintId } from '../../protocol/ids.ts';
import type { Item } from '../../protocol/items.ts';
import {
  appendWrites,
  conversationKey,
  deleteWrites,
  type Entry,
  expiryOf,
  newConversation,
  requireConversation,
} from '../../records/conversation.ts';
import { encode } from '../../records/format.ts';
import type { Needs } from '../../run/services.ts';
import type { Write } from '../../store/store.ts';
import { toEntries } from './items.ts';

type Metadata = Conversation['metadata'] | null | undefined;

export async function createConversation(
  services: Needs<'clock' | 'config' | 'store'>,
  tenant: string,
  metadata: Metadata,
  items: Item[],
): Promise<Conversation> {
  const now = services.clock.now();
  const conversation = newConversation(mintId('conv', now), now, metadata);
  await save(services, tenant, conversation, 0, await toEntries(services, tenant, conversation.id, items));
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
  services: Needs<'clock' | 'config' | 'store'>,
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
  services: Needs<'clock' | 'config' | 'store'>,
  tenant: string,
  conversation: Conversation,
  ifRevision: number,
  entries: Entry[],
): Promise<boolean> {
  const { id } = conversation;
  const body = encode(tenant, conversation);
  const expiresAt = await expiryOf(services, tenant, id);
  const put: Write = { op: 'put', ...conversationKey(id), body, ifRevision, expiresAt };
  return services.store.commit(tenant, [put, ...appendWrites(tenant, id, entries, expiresAt)]);
}
