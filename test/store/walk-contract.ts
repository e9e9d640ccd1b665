import { describe, expect, it } from 'vitest';
import { EVERY, indexKind } from '../../src/store/index-kind.ts';
import { BATCH_BYTES, BATCH_PIECES } from '../../src/store/walk.ts';
import { append, commitAll, diary, HOUR, listIds, newId, note, openInstance, put } from './fixtures.ts';

async function batchesOf(store, from) {
  const batches = [];
  for await (const batch of store.walk(from)) batches.push(batch);
  return batches;
}

const piecesOf = async (store, from) => (await batchesOf(store, from)).flatMap(({ pieces }) => pieces);
const bytes = (text) => Buffer.from(text);

export function walkContract(freshConfig) {
  const open = () => openInstance(freshConfig());

  describe('walking', () => {
    it('gives all that is known of every live record and entry, of any tenant', async () => {
      const { store, clock } = await open();
      const [tenant, id, expiresAt] = ['a:%3A\0é', 'x:}{\n😀', clock.now() + 2 * HOUR];
      const body = Buffer.from([0, 255, 34]);
      await store.commit(tenant, [put(id), put(id, { body, parent: id, labels: ['a\0b'], expiresAt })]);
      await store.commit('', [append('log', ['one', ''], expiresAt)]);
      await store.commit('acme', [
        put('gone', { expiresAt: expiresAt - HOUR }),
        append('gone', ['e'], expiresAt - HOUR),
      ]);
      clock.skip(HOUR);
      const entry = { type: 'entry', tenant: '', ...diary('log'), expiresAt };
      expect((await piecesOf(store)).sort((a, b) => a.type.localeCompare(b.type))).toEqual([
        { ...entry, position: 0, bytes: bytes('one') },
        { ...entry, position: 1, bytes: bytes('') },
        {
          type: 'record',
          tenant,
          ...note(id),
          revision: 2,
          parent: id,
          labels: ['a\0b'],
          expiresAt,
          bytes: body,
        },
      ]);
    });

    it('gives an index record the label that lists and counts its whole kind', async () => {
      const { store, clock } = await open();
      const kind = indexKind('note');
      const add = (id, more, expiresAt = null) => put(id, { kind, labels: [EVERY, ...more], expiresAt });
      for (const write of [
        add('a', []),
        add('b', ['x']),
        add('c', []),
        add('c', []),
        put('d', { labels: [EVERY] }),
      ])
        await store.commit('acme', [write]);
      await store.commit('other', [add('e', [], clock.now() + HOUR)]);
      expect(await listIds(store, [EVERY], { kind })).toEqual(['a', 'b', 'c']);
      expect(await listIds(store, [EVERY], { kind, order: 'desc', after: 'c', limit: 1 })).toEqual(['b']);
      expect(await listIds(store, [EVERY, 'x'], { kind })).toEqual(['b']);
      expect(await store.count('acme', kind, EVERY)).toBe(3);
      clock.skip(HOUR);
      expect(await store.list('other', { kind, labels: [EVERY], order: 'asc', limit: 9 })).toEqual([]);
      const walked = (await piecesOf(store)).map(({ id, labels }) => [id, ...labels.toSorted()].join());
      expect(walked.sort()).toEqual(['a,every', 'b,every,x', 'c,every', 'd,every']);
    });

    it('keeps its batches small, and goes on at another instance', async () => {
      const config = freshConfig();
      const { store } = await openInstance(config);
      const writes = Array.from({ length: 700 }, () => put(newId()));
      await commitAll(store, writes);
      const entries = [...Array(4).fill('x'.repeat(BATCH_BYTES / 2)), ...Array(450).fill('e')];
      await store.commit('acme', [append('long', entries)]);
      const namesOf = (pieces) => new Set(pieces.map(({ id, position }) => `${id} ${position}`));

      const batches = await batchesOf(store);
      for (const { pieces } of batches) {
        expect(pieces.length).toBeLessThanOrEqual(BATCH_PIECES);
        expect(pieces.reduce((sum, piece) => sum + piece.bytes.length, 0)).toBeLessThan(1.5 * BATCH_BYTES);
      }
      const firstPiece = batches.findIndex(({ pieces }) => pieces.length > 0);
      const stop = batches.findIndex(({ resumeAt }, at) => resumeAt && at >= firstPiece);
      const before = batches.slice(0, stop + 1).flatMap(({ pieces }) => pieces);
      const after = await piecesOf((await openInstance(config)).store, batches[stop].resumeAt);
      expect(namesOf(after).size).toBeLessThan(1154);
      expect(namesOf([...before, ...after]).size).toBe(1154);
    });

    it('replaces bytes and nothing else', async () => {
      const { store, clock } = await open();
      const [id, expiresAt] = [newId(), clock.now() + HOUR];
      const parent = newId(id);
      await store.commit('acme', [
        put(parent, { body: Buffer.from([255, 0, 1]) }),
        put(id, { parent, labels: ['a', 'b\0c'], expiresAt }),
        append(id, ['one', 'two'], expiresAt),
      ]);
      const pieces = await piecesOf(store);
      const changed = pieces.map((piece) => ({ ...piece, bytes: Buffer.concat([piece.bytes, bytes('!')]) }));
      for (const [at, piece] of pieces.entries())
        expect(await store.replace(piece, changed[at].bytes)).toBe(true);
      expect(await piecesOf(store)).toEqual(expect.arrayContaining(changed));
      expect(await listIds(store, ['a', 'b\0c'])).toEqual([id]);
      expect(await store.readLog('acme', diary(id), 0)).toEqual(['one!', 'two!']);
    });

    it('replaces nothing that has changed, gone or been made anew', async () => {
      const { store } = await open();
      for (const id of ['a', 'b', 'c']) await store.commit('acme', [put(id), append(id, ['one'])]);
      const pieces = await piecesOf(store);
      const removal = (id) => [note(id), diary(id)].map((key) => ({ op: 'delete', ...key }));
      await store.commit('acme', [put('a'), { op: 'delete', ...diary('a') }]);
      await store.commit('acme', removal('b'));
      await store.commit('acme', [...removal('c'), put('c', { body: 'anew' }), append('c', ['anew'])]);
      const outcomes = await Promise.all(pieces.map((piece) => store.replace(piece, bytes('stale'))));
      expect(outcomes).toEqual(Array(6).fill(false));
      expect((await piecesOf(store)).map((piece) => `${piece.bytes}`).sort()).toEqual([
        'anew',
        'anew',
        'text',
      ]);
    });
  });
}
