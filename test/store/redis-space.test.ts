// @module-tag system
import { describe, expect, it } from 'vitest';
import { hasRedis, startRedis } from '../support/redis.ts';
import { command, commandCounts } from '../support/redis-topologies.ts';
import {
  append,
  canFillDisk,
  diary,
  eventually,
  forThisTest,
  job,
  limitFileSize,
  listIds,
  newId,
  note,
  openInstance,
  put,
  refusedFor,
  UNAVAILABLE,
} from './fixtures.ts';

async function open(settings) {
  const redis = await forThisTest(startRedis({ settings }));
  return { redis, ...(await openInstance({ url: redis.url })) };
}

describe.skipIf(!hasRedis)('a full Redis', () => {
  it('refuses whole whatever needs memory, and still reads and deletes', async () => {
    const { redis, store, jobs, logs, clock } = await open();
    await store.commit('acme', [put('x', { labels: ['l'] })]);
    await command(redis, 'config', 'set', 'maxmemory', 1);

    const outcomes = await Promise.allSettled([
      store.commit('acme', [put('y', { body: 'private' })]),
      store.commit('acme', [{ op: 'delete', ...note('x') }, append('x', ['private'])]),
      store.charge('acme', 'key', [{ counter: 'c', amount: 1, expiresAt: clock.now() + 1000 }]),
      jobs.schedule(job('private'), 0),
    ]);
    expect(outcomes).toMatchObject(Array(4).fill({ reason: refusedFor('maxmemory') }));
    expect(logs.join() + outcomes.map(({ reason }) => reason.cause.stack)).not.toContain('private');
    expect(await listIds(store, ['l'])).toEqual(['x']);
    expect(await store.readLog('acme', diary('x'), 0)).toEqual([]);
    expect(await store.commit('acme', [{ op: 'delete', ...note('x') }])).toBe(true);

    await command(redis, 'config', 'set', 'maxmemory', 0);
    expect(await store.commit('acme', [put('y', { ifRevision: 0 })])).toBe(true);
  });

  it.skipIf(!canFillDisk)('acknowledges only what is on its disk, with `appendfsync always`', async () => {
    const { redis, store } = await open(['appendfsync always']);
    await store.commit('acme', [put('fits')]);
    limitFileSize(redis.pid(), 50_000);
    const large = put('large', { body: 'x'.repeat(100_000) });
    await expect(store.commit('acme', [large])).rejects.toMatchObject(UNAVAILABLE);
    await redis.restart();
    expect(await eventually(() => store.read('acme', note('fits')))).toBeDefined();
  });

  it.skipIf(!canFillDisk)('names its disk when it cannot write to it, until it can again', async () => {
    const { redis, store } = await open(['appendfsync everysec']);
    limitFileSize(redis.pid(), 1);
    await eventually(() =>
      expect(store.commit('acme', [put('x')])).rejects.toMatchObject(refusedFor('disk')),
    );
    await eventually(() => expect(store.available).toBe(false));
    await expect(store.commit('acme', [put('x')])).rejects.toMatchObject(refusedFor('disk'));
    limitFileSize(redis.pid(), 'unlimited');
    expect(await eventually(() => store.commit('acme', [put('x')]))).toBe(true);
  });
});

describe.skipIf(!hasRedis)("Redis's work", () => {
  it('leaves no key of an expired record, log, index or counter, or of a finished job', async () => {
    const { redis, store, jobs, clock } = await open();
    const expiresAt = clock.now() + 300;
    for (const id of Array.from({ length: 300 }, () => newId())) {
      const labels = id.endsWith('0') ? [] : ['all', id];
      await store.commit('a:b', [put(id, { labels, expiresAt }), append(id, ['entry'], expiresAt)]);
    }
    await store.charge('acme', 'key', [{ counter: 'c', holder: 'h', amount: 1, expiresAt }]);
    await store.commit('acme', [put('pending', { labels: ['all'], expiresAt: clock.now() + 1000 })]);
    await store.commit('acme', [{ op: 'keep', ...note('pending'), expiresAt: null }]);
    let done = 0;
    jobs.work(async () => void done++);
    await jobs.schedule(job('x'), expiresAt);
    await eventually(() => expect(done).toBe(1));
    clock.skip(1000);

    await eventually(async () => {
      const keys = (await command(redis, 'keys', '*')).filter((key) => !/:jobs:[a-z-]+$/.test(key));
      expect(keys.map((key) => key.split('}:')[1]).sort()).toEqual([
        'i:acme:note:all',
        'r:acme:note:pending',
      ]);
    });
  });

  it('reads a chain of 1,000 records in two round trips', async () => {
    const { redis, store } = await open();
    const ids = [newId()];
    while (ids.length < 1000) ids.push(newId(ids[0]));
    await store.commit(
      'acme',
      ids.map((id, n) => put(id, { parent: ids[n - 1] })),
    );
    await command(redis, 'config', 'set', 'slowlog-log-slower-than', 0, 'slowlog-max-len', 5000);
    await command(redis, 'slowlog', 'reset');
    expect(await store.readChain('acme', note(ids.at(-1)))).toHaveLength(1000);
    // The slow log gives a command inside a script no client address.
    const sent = (await command(redis, 'slowlog', 'get', -1)).filter(([, , , , client]) =>
      /^127/.test(client),
    );
    expect(sent.filter(([, , , args]) => args.join().includes('acme'))).toHaveLength(2);
  });

  it('looks at a few hundred of 100,000 records to list a page', async () => {
    const { redis, store } = await open(['appendonly no']);
    async function addRecords(count) {
      for (let added = 0; added < count; added += 500) {
        const relative = newId();
        const labelsOf = (n) => (n === 0 && added < 1000 ? ['all', 'rare'] : ['all']);
        await store.commit(
          'acme',
          Array.from({ length: 500 }, (_, n) => put(newId(relative), { labels: labelsOf(n) })),
        );
      }
    }
    async function lookUpsForPages() {
      await command(redis, 'config', 'resetstat');
      expect(await listIds(store, ['all'], { order: 'desc', limit: 20 })).toHaveLength(20);
      expect(await listIds(store, ['all', 'rare'], { limit: 20 })).not.toEqual([]);
      const { hmget, zscore } = await commandCounts(redis);
      return hmget + zscore;
    }
    await addRecords(100_000);
    // Each of 16 partitions offers a page, and then the winners are read.
    expect(await lookUpsForPages()).toBeLessThan(17 * 20 + 20);
  });
});
