import { randomBytes } from 'node:crypto';
import type { Config } from '../config/schema.ts';
import { idPrefixOf } from '../output/output.ts';
import type { Clock } from '../protocol/clock.ts';
import type { Conversation } from '../protocol/conversation.ts';
import { GatewayError } from '../protocol/errors.ts';
import { childId } from '../protocol/ids.ts';
import type { Item } from '../protocol/items.ts';
import type { OutputItem } from '../protocol/response.ts';
import type { Store, Write } from '../store/store.ts';
import { decode, encode, recordKind } from './format.ts';
import { lastDeadlineOf, listSuspensions } from './suspension.ts';

/*
 * A conversation's items are a log, so turns that end at the same time add theirs without a conflict.
 * Each addition also bumps the revision of a "tip" record, by which a rewrite of the log notices it.
 */
export const conversations = recordKind<Conversation>('conversation');
export const tips = recordKind<object>('conversation_tip');
export const itemsKey = (id: string) => ({ kind: 'conversation_items', id });

export const RECENT_SUSPENSIONS = { order: 'desc', limit: 100 } as const;

/** A deleted item leaves its id, so that positions stay and a page can still start after it. */
export interface Entry {
  id: string;
  item?: OutputItem;
}

export const itemsIn = (entries: readonly Entry[]): OutputItem[] => entries.flatMap(({ item }) => item ?? []);

export function conversationNotFound(id: string, param?: string): GatewayError {
  const message = `There is no conversation ${JSON.stringify(id)}. POST /v1/conversations makes one.`;
  return new GatewayError('conversation_not_found', message, { param });
}

export async function requireConversation(store: Store, tenant: string, id: string) {
  const found = await conversations.read(store, tenant, id);
  if (found) return found;
  throw conversationNotFound(id);
}

/** Oldest first; nothing if there is no such conversation. */
export async function readEntries(store: Store, tenant: string, id: string): Promise<Entry[] | undefined> {
  const log = await store.readLog(tenant, itemsKey(id), 0);
  // Second, so that the empty log of a conversation that has just gone is not taken for its history.
  if (!(await store.read(tenant, conversations.key(id)))) return undefined;
  return log.map((body) => decode<Entry>({ id, body, revision: 0 }).value);
}

export async function requireEntries(
  store: Store,
  tenant: string,
  id: string,
  param?: string,
): Promise<Entry[]> {
  const entries = await readEntries(store, tenant, id);
  if (entries) return entries;
  throw conversationNotFound(id, param);
}

export const pendingIn = (store: Store, tenant: string, conversation: string) =>
  listSuspensions(store, tenant, { conversation, status: 'pending' }, RECENT_SUSPENSIONS);

/** A conversation starts to age only once nothing in it can be waiting for a person. */
export function expiryAfter({ config }: { config: Config }, waitsUntil: number): number | null {
  const { conversation_retention: keepMs } = config.store;
  return keepMs === undefined ? null : waitsUntil + keepMs;
}

export async function expiryOf(
  services: { config: Config; store: Store; clock: Clock },
  tenant: string,
  conversation: string,
): Promise<number | null> {
  const { config, store, clock } = services;
  if (config.store.conversation_retention === undefined) return null;
  const pending = await pendingIn(store, tenant, conversation);
  return expiryAfter(services, Math.max(clock.now(), ...pending.map(({ value }) => lastDeadlineOf(value))));
}

/** Adds entries, and gives all of the conversation a new lifetime. */
export function appendWrites(
  tenant: string,
  id: string,
  entries: readonly Entry[],
  expiresAt: number | null,
  ifTipRevision?: number,
): Write[] {
  const log = { ...itemsKey(id), expiresAt };
  return [
    { op: 'keep', ...conversations.key(id), expiresAt },
    tips.put(tenant, id, {}, { ifRevision: ifTipRevision, expiresAt }),
    entries.length > 0
      ? { op: 'append', ...log, entries: entries.map((entry) => encode(tenant, entry)) }
      : { op: 'keep', ...log },
  ];
}

export const deleteWrites = (id: string): Write[] =>
  [conversations.key(id), itemsKey(id), tips.key(id)].map((key) => ({ op: 'delete', ...key }));

/** Call it after an addition: one that raced with the conversation's deletion must not stay behind. */
export async function sweepIfDeleted(store: Store, tenant: string, id: string): Promise<boolean> {
  if (await store.read(tenant, conversations.key(id))) return false;
  return store.commit(tenant, deleteWrites(id));
}

/** An item without an id gets one that leads back to the conversation. */
export function entryOf(conversationId: string, item: Item): Entry {
  const id = item.id ?? childId(idPrefixOf(item), conversationId, randomBytes(6).toString('hex'));
  return { id, item: { ...item, id } };
}
