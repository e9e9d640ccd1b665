import { randomBytes } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { partitionOf } from '../../src/protocol/ids.ts';
import {
  append,
  diary,
  eventually,
  HOUR,
  listIds,
  newId,
  note,
  openInstance,
  put,
  UNAVAILABLE,
} from './fixtures.ts';

const AWKWARD = [
  '',
  'a\0b',
  'a\0c',
  'a',
  'a:b',
  'a%3Ab',
  '{x}',
  '}{',
  '"\'\\\r\n',
  '*',
  '-',
  '😀',
  '\ufeff\uffff',
];

function relatedIds(count) {
  const first = newId();
  return Array.from({ length: count }, () => newId(first));
}

/** What every store promises. `freshConfig` gives the configuration of an empty one. */
export function storeContract(freshConfig) {
  const open = () => openInstance(freshConfig());

  describe('records', () => {
    it('counts revisions from 1, and starts again after a delete', async () => {
      const { store } = await open();
      const id = newId();
      expect(await store.read('acme', note(id))).toBeUndefined();
      await store.commit('acme', [put(id, { body: 'one' })]);
      await store.commit('acme', [put(id, { body: 'two' })], { durable: true });
      expect(await store.read('acme', note(id))).toEqual({ id, body: 'two', revision: 2 });
      await store.commit('acme', [{ op: 'delete', ...note(id) }]);
      expect(await store.read('acme', note(id))).toBeUndefined();
      await store.commit('acme', [put(id)]);
      expect(await store.read('acme', note(id))).toMatchObject({ revision: 1 });
    });

    it('keeps tenants and kinds apart, however their names run together', async () => {
      const { store } = await open();
      await store.commit('a:b', [put('x', { kind: 'c', labels: ['l'] })]);
      expect(await store.read('a:b', { kind: 'c', id: 'x' })).toBeDefined();
      for (const [tenant, kind] of [
        ['a', 'b:c'],
        ['a%3Ab', 'c'],
        ['a:b', 'd'],
      ]) {
        expect(await store.read(tenant, { kind, id: 'x' })).toBeUndefined();
        expect(await store.readChain(tenant, { kind, id: 'x' })).toBeUndefined();
        expect(await store.list(tenant, { kind, labels: ['l'], order: 'asc', limit: 9 })).toEqual([]);
        expect(await store.count(tenant, kind, 'l')).toBe(0);
      }
    });

    it('takes any text as a tenant, id, label, body or entry', async () => {
      const { store } = await open();
      for (const text of AWKWARD) {
        await store.commit(text, [put(text, { body: text, labels: [text, 'all'] }), append(text, [text])]);
      }
      for (const text of AWKWARD) {
        const record = { id: text, body: text, revision: 1 };
        const query = { kind: 'note', labels: [text, 'all'], order: 'desc', limit: 9 };
        expect(await store.read(text, note(text))).toEqual(record);
        expect(await store.readChain(text, note(text))).toEqual([record]);
        expect(await store.list(text, query)).toEqual([record]);
        expect(await store.readLog(text, diary(text), 0)).toEqual([text]);
        await store.commit(text, [put(text)]);
        expect(await store.count(text, 'note', text)).toBe(0);
      }
    });

    it('takes names longer than an index holds, and orders ids that differ only at their end', async () => {
      const { store } = await open();
      const long = randomBytes(5000).toString('hex');
      const ids = ['B', 'a', 'b', 'é'].map((end) => long + end);
      for (const id of [ids[2], ids[0], ids[3], ids[1]])
        await store.commit(long, [put(id, { labels: [long] })]);
      const page = async (query) =>
        (await store.list(long, { kind: 'note', labels: [long], limit: 2, ...query })).map(({ id }) =>
          ids.indexOf(id),
        );
      expect(await page({ order: 'asc' })).toEqual([0, 1]);
      expect(await page({ order: 'asc', after: ids[1] })).toEqual([2, 3]);
      expect(await page({ order: 'desc', after: ids[3] })).toEqual([2, 1]);
      const charges = [{ counter: long, holder: long, amount: 1, expiresAt: Date.now() + HOUR }];
      expect(await store.charge(long, long, charges)).toEqual({ totals: [1] });
    });

    it('finds nothing under half of a surrogate pair', async () => {
      const { store } = await open();
      await store.commit('acme', [put('x', { labels: ['l'] })]);
      expect(await store.read('acme', note('x\ud800'))).toBeUndefined();
      expect(await listIds(store, ['l\udc00'], { after: '\ud800' })).toEqual([]);
    });

    it('holds a body of several megabytes', async () => {
      const { store } = await open();
      const body = 'é\0😀'.repeat(600_000);
      await store.commit('acme', [put('big', { body })]);
      expect((await store.read('acme', note('big'))).body === body).toBe(true);
    });
  });

  describe('commits', () => {
    it('applies nothing when one condition fails', async () => {
      const { store } = await open();
      const [kept, guarded, added] = relatedIds(3);
      await store.commit('acme', [put(kept), put(guarded)]);
      const writes = [put(added, { labels: ['new'] }), append(added, ['x']), { op: 'delete', ...note(kept) }];
      for (const failing of [
        put(guarded, { ifRevision: 0 }),
        put(guarded, { ifRevision: 2 }),
        { op: 'delete', ...note(guarded), ifRevision: 2 },
        put(newId(kept), { ifRevision: 1 }),
      ]) {
        expect(await store.commit('acme', [...writes, failing])).toBe(false);
      }
      expect(await store.read('acme', note(kept))).toBeDefined();
      expect(await listIds(store, ['new'])).toEqual([]);
      expect(await store.readLog('acme', diary(added), 0)).toEqual([]);

      expect(await store.commit('acme', [...writes, put(guarded, { ifRevision: 1 })])).toBe(true);
      expect(await store.read('acme', note(kept))).toBeUndefined();
      expect(await listIds(store, ['new'])).toEqual([added]);
    });

    it('has one winner when instances race, and the losers disturb no neighbour', async () => {
      const config = freshConfig();
      const stores = [(await openInstance(config)).store, (await openInstance(config)).store];
      const results = await Promise.all(
        Array.from({ length: 20 }, (_, n) =>
          Promise.all([
            stores[n % 2].commit('acme', [put('prize', { body: `${n}`, ifRevision: 0 })]),
            stores[n % 2].commit('acme', [put(`own-${n}`, { labels: ['own'] })]),
          ]),
        ),
      );
      const winners = results.flatMap(([won], n) => (won ? [`${n}`] : []));
      expect(winners).toEqual([(await stores[0].read('acme', note('prize'))).body]);
      expect(await stores[1].count('acme', 'note', 'own')).toBe(20);
    });

    it('lets one of two commits through when each requires that the other has not made its record', async () => {
      const config = freshConfig();
      const stores = [(await openInstance(config)).store, (await openInstance(config)).store];
      const race = async (pair) => {
        const results = await Promise.all(
          stores.map((store, n) =>
            store.commit('acme', [put(pair[n]), { op: 'delete', ...note(pair[1 - n]), ifRevision: 0 }]),
          ),
        );
        return results.filter(Boolean).length;
      };
      const winners = [];
      while (winners.length < 60) winners.push(await race(relatedIds(2)));
      expect(winners).toEqual(Array(60).fill(1));
    });

    it('applies every one of racing commits, small and large, that name the same records in opposite orders', async () => {
      const config = freshConfig();
      const stores = [(await openInstance(config)).store, (await openInstance(config)).store];
      const ids = relatedIds(80);
      await Promise.all(
        Array.from({ length: 24 }, (_, n) => {
          const writes = ids.slice(0, n % 3 ? 10 : 80).map((id) => put(id, { labels: [`by ${n}`] }));
          return stores[n % 2].commit('acme', n % 2 ? writes : writes.reverse());
        }),
      );
      const revisionOf = async (id) => (await stores[0].read('acme', note(id))).revision;
      expect(await Promise.all([ids[0], ids[9], ids[79]].map(revisionOf))).toEqual([24, 24, 8]);
    });

    it('applies the writes of one commit in order', async () => {
      const { store } = await open();
      await store.commit('acme', [
        put('x', { labels: ['first'] }),
        put('x', { body: 'last', labels: ['second', 'second'] }),
        append('x', ['a']),
        { op: 'delete', ...diary('x') },
        append('x', ['b']),
      ]);
      expect(await store.read('acme', note('x'))).toMatchObject({ body: 'last', revision: 2 });
      expect(await store.count('acme', 'note', 'first')).toBe(0);
      expect(await store.count('acme', 'note', 'second')).toBe(1);
      expect(await store.readLog('acme', diary('x'), 0)).toEqual(['b']);
      expect(await store.commit('acme', [])).toBe(true);
    });

    it('refuses a commit or a parent that leaves the partition', async () => {
      const { store } = await open();
      expect(partitionOf('a')).not.toBe(partitionOf('b'));
      await expect(store.commit('acme', [put('a'), put('b')])).rejects.toThrow('one partition');
      await expect(store.commit('acme', [put('a', { parent: 'b' })])).rejects.toThrow('one partition');
    });

    it('finishes the commits in hand when closed, and refuses later work', async () => {
      const config = freshConfig();
      const { store } = await openInstance(config);
      await store.ping();
      expect(store.available).toBe(true);
      const inHand = store.commit('acme', [put('x')]);
      await store.close();
      expect(await inHand).toBe(true);
      expect(store.available).toBe(false);
      await expect(store.ping()).rejects.toMatchObject(UNAVAILABLE);
      await expect(store.commit('acme', [put('y')])).rejects.toMatchObject(UNAVAILABLE);
      store.publish('news', 'to nobody');
      expect(await (await openInstance(config)).store.read('acme', note('x'))).toBeDefined();
    });
  });

  describe('lifetimes', () => {
    it('hides what has expired at once, and lets its key start afresh', async () => {
      const { store, clock } = await open();
      const expiresAt = clock.now() + HOUR;
      await store.commit('acme', [put('x', { labels: ['l'], expiresAt }), append('x', ['old'], expiresAt)]);
      expect(await listIds(store, ['l'])).toEqual(['x']);
      clock.skip(HOUR);
      await store.commit(
        'acme',
        [note('x'), diary('x')].map((key) => ({ op: 'keep', ...key, expiresAt: null })),
      );
      expect(await store.read('acme', note('x'))).toBeUndefined();
      expect(await store.readChain('acme', note('x'))).toBeUndefined();
      expect(await store.readLog('acme', diary('x'), 0)).toEqual([]);
      expect(await listIds(store, ['l'])).toEqual([]);

      expect(await store.commit('acme', [put('x', { ifRevision: 0 }), append('x', ['new'])])).toBe(true);
      expect(await store.read('acme', note('x'))).toMatchObject({ revision: 1 });
      expect(await store.readLog('acme', diary('x'), 0)).toEqual(['new']);
      expect(await listIds(store, ['l'])).toEqual([]);
    });

    it('lengthens and shortens a lifetime without a new revision', async () => {
      const { store, clock } = await open();
      const soon = clock.now() + HOUR;
      const [longer, forever, shorter, absent] = relatedIds(4);
      const lifetimes = [
        [longer, soon + HOUR],
        [forever, null],
        [shorter, soon],
        [absent, null],
      ];
      for (const [id, expiresAt] of [
        [longer, soon],
        [forever, soon],
        [shorter, null],
      ]) {
        await store.commit('acme', [put(id, { labels: ['l'], expiresAt }), append(id, ['e'], expiresAt)]);
      }
      for (const [id, expiresAt] of lifetimes) {
        await store.commit(
          'acme',
          [note(id), diary(id)].map((key) => ({ op: 'keep', ...key, expiresAt })),
        );
      }
      clock.skip(HOUR);
      await eventually(async () => expect(await store.count('acme', 'note', 'l')).toBe(2));
      expect(await listIds(store, ['l'])).toEqual([longer, forever].sort());
      expect(await store.read('acme', note(longer))).toMatchObject({ revision: 1 });
      const logs = await Promise.all(lifetimes.map(([id]) => store.readLog('acme', diary(id), 0)));
      expect(logs).toEqual([['e'], ['e'], [], []]);
    });
  });

  describe('chains', () => {
    it('reads 1,000 links oldest first, or a branch of them', async () => {
      const { store } = await open();
      const ids = relatedIds(1000);
      await store.commit(
        'acme',
        ids.map((id, n) => put(id, { body: `${n}`, parent: ids[n - 1] })),
      );
      const branch = newId(ids[0]);
      await store.commit('acme', [put(branch, { parent: ids[1] })]);
      const chain = await store.readChain('acme', note(ids[999]));
      expect(chain).toEqual(ids.map((id, n) => ({ id, body: `${n}`, revision: 1 })));
      expect((await store.readChain('acme', note(branch))).map(({ id }) => id)).toEqual([
        ids[0],
        ids[1],
        branch,
      ]);
    });

    it('gives nothing rather than part when a link is deleted, expired or circular', async () => {
      const { store, clock } = await open();
      const [a, b, c] = relatedIds(3);
      const expiresAt = clock.now() + HOUR;
      await store.commit('acme', [put(a, { expiresAt }), put(b, { parent: a }), put(c, { parent: b })]);
      expect(await store.readChain('acme', note(c))).toHaveLength(3);
      clock.skip(HOUR);
      expect(await store.readChain('acme', note(c))).toBeUndefined();
      await store.commit('acme', [put(b)]);
      expect(await store.readChain('acme', note(c))).toHaveLength(2);
      await store.commit('acme', [put(b, { parent: c })]);
      expect(await store.readChain('acme', note(c))).toBeUndefined();
      await store.commit('acme', [{ op: 'delete', ...note(b) }]);
      expect(await store.readChain('acme', note(c))).toBeUndefined();
    });
  });

  describe('logs', () => {
    it('reads from any position, with or without a limit', async () => {
      const { store } = await open();
      const entries = Array.from({ length: 10_000 }, (_, n) => `${n}`);
      await store.commit('acme', [append('x', [])]);
      await store.commit('acme', [append('x', entries.slice(0, 3))]);
      await store.commit('acme', [append('x', entries.slice(3))]);
      expect(await store.readLog('acme', diary('x'), 0)).toEqual(entries);
      expect(await store.readLog('acme', diary('x'), 2, 2)).toEqual(['2', '3']);
      expect(await store.readLog('acme', diary('x'), 9999, 5)).toEqual(['9999']);
      expect(await store.readLog('acme', diary('x'), 0, 0)).toEqual([]);
      expect(await store.readLog('acme', diary('x'), 10_000)).toEqual([]);
      expect(await store.readLog('other', diary('x'), 0)).toEqual([]);
    });
  });

  describe('lists', () => {
    it('pages through every partition in both orders', async () => {
      const { store } = await open();
      const ids = Array.from({ length: 60 }, () => newId()).sort();
      await Promise.all(ids.map((id) => store.commit('acme', [put(id, { labels: ['all'] })])));
      for (const [order, expected] of [
        ['asc', ids],
        ['desc', ids.toReversed()],
      ]) {
        const seen = [];
        for (let page = 0; page < 10; page++) {
          seen.push(...(await listIds(store, ['all'], { order, after: seen.at(-1), limit: 7 })));
        }
        expect(seen).toEqual(expected);
      }
      expect(await listIds(store, ['all'], { after: `${ids[57]}!` })).toEqual(ids.slice(58));
      expect(await listIds(store, ['all'], { limit: 0 })).toEqual([]);
      expect(await store.count('acme', 'note', 'all')).toBe(60);
    });

    it('orders ids by their UTF-8 bytes', async () => {
      const { store } = await open();
      const ids = ['B', 'a', 'a\0b', 'a:', 'é', '\uffff', '😀'];
      for (const id of ids) await store.commit('acme', [put(id, { labels: ['all'] })]);
      expect(await listIds(store, ['all'])).toEqual(ids);
    });

    it('finds the few records that have every label, past many that lack one or have expired', async () => {
      const { store, clock } = await open();
      const ids = relatedIds(3000).sort();
      const expiresAt = clock.now() + HOUR;
      const labelsOf = (n) => (n >= 2997 || n < 50 ? ['even', 'odd'] : [n % 2 ? 'odd' : 'even']);
      await store.commit(
        'acme',
        ids.map((id, n) => put(id, { labels: labelsOf(n), expiresAt: n < 50 ? expiresAt : null })),
      );
      clock.skip(HOUR);
      expect(await listIds(store, ['even', 'odd'], { limit: 2 })).toEqual(ids.slice(2997, 2999));
      expect(await listIds(store, ['odd', 'even'], { order: 'desc' })).toEqual(ids.slice(2997).reverse());
      expect(await listIds(store, ['even', 'unused'])).toEqual([]);
    });

    it('follows a record as its labels change', async () => {
      const { store } = await open();
      await store.commit('acme', [put('x', { labels: ['pending', 'mine'] })]);
      await store.commit('acme', [put('x', { labels: ['approved', 'mine'] })]);
      expect(await listIds(store, ['pending'])).toEqual([]);
      expect(await listIds(store, ['mine', 'approved'])).toEqual(['x']);
      await store.commit('acme', [{ op: 'delete', ...note('x') }]);
      expect(await store.count('acme', 'note', 'mine')).toBe(0);
    });
  });

  describe('messages', () => {
    it('reach each subscriber on every instance once, until it stops', async () => {
      const config = freshConfig();
      const [here, there] = [await openInstance(config), await openInstance(config)];
      const heard = { here: [], there: [], stopped: [], otherTopic: [] };
      await here.store.subscribe('news', (message) => heard.here.push(message));
      await there.store.subscribe('news', () => {
        throw new Error('a faulty listener');
      });
      await there.store.subscribe('news', (message) => heard.there.push(message));
      await there.store.subscribe('sport', (message) => heard.otherTopic.push(message));
      const stop = await there.store.subscribe('news', (message) => heard.stopped.push(message));

      here.store.publish('news', 'a\0😀');
      await eventually(() => expect(heard.stopped).toHaveLength(1));
      stop();
      here.store.publish('news', 'b');
      const both = ['a\0😀', 'b'];
      await eventually(() =>
        expect(heard).toEqual({ here: both, there: both, stopped: [both[0]], otherTopic: [] }),
      );
      expect(there.logs.join()).toContain('a faulty listener');
    });

    it('arrive whole, however long, while another instance sends too', async () => {
      const config = freshConfig();
      const [listener, ...senders] = await Promise.all([1, 2, 3].map(() => openInstance(config)));
      const sent = ['x'.repeat(40_000), 'short', 'short', '"😀\n'.repeat(9000), ''];
      const heard = [[], []];
      for (const n of [0, 1])
        await listener.store.subscribe(`from ${n}`, (message) => heard[n].push(message));
      for (const message of sent) senders.forEach(({ store }, n) => void store.publish(`from ${n}`, message));
      const sorted = (lists) => lists.map((list) => list.toSorted());
      await eventually(() => expect(sorted(heard)).toEqual(sorted([sent, sent])));
    });
  });
}
