import { isDeepStrictEqual } from 'node:util';
import type { IssuedKey, IssuedKeys } from '../../access/issued-keys.ts';
import { listKeys, readHead, readNotices } from '../../records/issued-keys.ts';
import type { Needs } from '../../run/services.ts';
import { coalesce } from '../../store/coalesce.ts';
import { repeat } from '../../store/repeat.ts';

export const KEYS_TOPIC = 'keys';

const POLL_MS = 1000;
/** A change is promised to hold everywhere within this time. */
const CURRENT_MS = 5000;
/** How long a commit is looked out for after its notice. One that is later still is found in its tenant's turn. */
const EXPECT_MS = 60_000;

interface Copy {
  notices: number;
  noticedAt: number;
  revision: number;
  keys: IssuedKey[];
}

/** Keeps every tenant's issued keys in memory, so that no request asks the store about its key. */
export async function mirrorKeys({
  store,
  log,
}: Needs<'log' | 'store'>): Promise<IssuedKeys & { close(): void }> {
  const copies = new Map<string, Copy>();
  let all: IssuedKey[] = [];
  let readAt = Number.NEGATIVE_INFINITY;
  let turn = 0;

  async function update(tenant: string, copy: Copy): Promise<void> {
    const revision = await readHead(store, tenant);
    if (revision === copy.revision) return;
    const before = new Map(copy.keys.map((key) => [key.id, key]));
    // An unchanged key stays the same object, and so is not judged and warned of again.
    const reuse = (key: IssuedKey) =>
      (isDeepStrictEqual(before.get(key.id), key) && before.get(key.id)) || key;
    copy.keys = (await listKeys(store, tenant)).map(reuse);
    copy.revision = revision;
    all = [...copies.values()].flatMap(({ keys }) => keys);
  }

  const refresh = coalesce(async () => {
    const startedAt = performance.now();
    const notices = await readNotices(store);
    // Only an emptied store forgets a tenant, whose head then says that it has no keys.
    for (const tenant of new Set([...notices.keys(), ...copies.keys()])) {
      const copy = copies.get(tenant) ?? { notices: 0, noticedAt: 0, revision: 0, keys: [] };
      const count = notices.get(tenant) ?? 0;
      if (copy.notices !== count) Object.assign(copy, { notices: count, noticedAt: startedAt });
      copies.set(tenant, copy);
    }
    const inTurn = turn++ % copies.size;
    // Measured from the last round that ended well, so that an outage does not use the time up.
    const due = [...copies].filter(
      ([, { noticedAt }], at) => at === inTurn || readAt - noticedAt < EXPECT_MS,
    );
    const outcomes = await Promise.allSettled(due.map(([tenant, copy]) => update(tenant, copy)));
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
    readAt = startedAt;
  });

  // The next poll tries again, and logs the cause.
  const tryRefresh = () => refresh().catch(() => {});
  const unsubscribe = await store.subscribe(KEYS_TOPIC, tryRefresh);
  await tryRefresh();
  const stop = repeat({
    name: 'Reading the issued keys',
    everyMs: POLL_MS,
    log,
    // The store tells of its own outage.
    run: async () => void (store.available && (await refresh())),
  });
  return {
    get all() {
      return all;
    },
    get isCurrent() {
      return performance.now() - readAt < CURRENT_MS;
    },
    refresh,
    close() {
      stop();
      unsubscribe();
    },
  };
}
