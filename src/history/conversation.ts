import { answeredBy } from '../protocol/calls.ts';
import { conversationIdOf } from '../protocol/conversation.ts';
import type { Item } from '../protocol/items.ts';
import type { Settings } from '../protocol/request.ts';
import { callsToAnswer, type Suspension } from '../protocol/suspension.ts';
import { type Entry, pendingIn, RECENT_SUSPENSIONS, requireEntries } from '../records/conversation.ts';
import { leases } from '../records/lease.ts';
import { listSuspensions } from '../records/suspension.ts';
import type { Store } from '../store/store.ts';

/** A conversation as a new turn finds it. */
export interface OpenConversation {
  entries: Entry[];
  /** The one of its suspensions that has a call which the turn's input answers. */
  suspension?: Suspension;
  /** Its responses that wait for a person, or have gone on from a hold and are not in it yet. */
  outstanding: string[];
}

export async function openConversation(
  store: Store,
  tenant: string,
  settings: Settings,
  input: readonly Item[],
): Promise<OpenConversation | undefined> {
  const conversation = conversationIdOf(settings);
  if (conversation === undefined) return undefined;
  const entries = await requireEntries(store, tenant, conversation, 'conversation');
  const outstanding = await outstandingIn(store, tenant, conversation);
  const answered = new Set(input.flatMap((item) => answeredBy(item) ?? []));
  if (answered.size === 0) return { entries, outstanding };
  const suspension = (await listSuspensions(store, tenant, { conversation }, RECENT_SUSPENSIONS))
    .map(({ value }) => value.suspension)
    .find((suspension) => callsToAnswer(suspension).some(({ call_id }) => answered.has(call_id)));
  return { entries, suspension, outstanding };
}

async function outstandingIn(store: Store, tenant: string, conversation: string): Promise<string[]> {
  const [latest] = await listSuspensions(store, tenant, { conversation }, { order: 'desc', limit: 1 });
  if (!latest) return [];
  const pending = await pendingIn(store, tenant, conversation);
  const { response_id, resumed_by } = latest.value.suspension;
  const lease = resumed_by && (await leases.read(store, tenant, resumed_by));
  const running = lease && lease.value.status !== 'ended' ? [response_id] : [];
  return [...new Set([...pending.map(({ value }) => value.suspension.response_id), ...running])];
}
