import { ISSUED_ID_PREFIX, type IssuedKey } from '../access/issued-keys.ts';
import { mintId } from '../protocol/ids.ts';
import type { Store, Write } from '../store/store.ts';
import { recordKind } from './format.ts';

const LABEL = 'all';
const PAGE = 500;

/** A tenant's keys are in the partition of this id, so that any of them commits with the head. */
export const HEAD_ID = 'keys';

const keys = recordKind<Omit<IssuedKey, 'tenant'>>('issued-key');
/** One for each tenant. Every change to its keys requires this revision, and raises it. */
const heads = recordKind<object>('issued-keys-head');

export const mintKeyId = (now: number): string => mintId(ISSUED_ID_PREFIX, now, HEAD_ID);

export const putKey = (key: IssuedKey): Write =>
  keys.put(key.tenant, key.id, key, { expiresAt: null, labels: [LABEL] });

export const removeKey = ({ id }: IssuedKey): Write => keys.remove(id);

export const raiseHead = (tenant: string, ifRevision: number): Write =>
  heads.put(tenant, HEAD_ID, {}, { expiresAt: null, ifRevision });

export const readHead = async (store: Store, tenant: string): Promise<number> =>
  (await heads.read(store, tenant, HEAD_ID))?.revision ?? 0;

/** Oldest first. Read the head before them: then a change that they miss shows in its next revision. */
export async function listKeys(store: Store, tenant: string): Promise<IssuedKey[]> {
  const found: IssuedKey[] = [];
  for (;;) {
    const query = { labels: [LABEL], order: 'asc', after: found.at(-1)?.id, limit: PAGE } as const;
    const page = await keys.list(store, tenant, query);
    found.push(...page.map(({ value }) => ({ ...value, tenant })));
    if (page.length < PAGE) return found;
  }
}

/*
 * One record for the whole gateway counts the changes that each tenant has announced. Like an alarm, it is written
 * before the commit that it tells of. So an idle instance reads one record, however many tenants there are.
 */
const NO_TENANT = '(keys)';
const notices = recordKind<{ counts: [tenant: string, changes: number][] }>('issued-keys-notice');

export const readNotices = async (store: Store): Promise<Map<string, number>> =>
  new Map((await notices.read(store, NO_TENANT, HEAD_ID))?.value.counts);

export async function announceChange(store: Store, tenant: string): Promise<void> {
  for (;;) {
    const found = await notices.read(store, NO_TENANT, HEAD_ID);
    const counts = new Map(found?.value.counts);
    counts.set(tenant, (counts.get(tenant) ?? 0) + 1);
    const terms = { expiresAt: null, ifRevision: found?.revision ?? 0 };
    const write = notices.put(NO_TENANT, HEAD_ID, { counts: [...counts] }, terms);
    if (await store.commit(NO_TENANT, [write], { durable: true })) return;
  }
}
