import { describe, expect, it } from 'vitest';
import { LAST_RANK, rankedLabel } from '../../src/store/ranked-label.ts';
import { commitAll, HOUR, listIds, newId, note, openInstance, put } from './fixtures.ts';

async function rankedIds(store, query) {
  const all = { kind: 'note', name: 'due', labels: [], between: ['', '~'], limit: 5000 };
  return (await store.listRanked('acme', { ...all, ...query })).map(({ id }) => id);
}

export function ranksContract(freshConfig) {
  describe('ranked lists', () => {
    it('go by rank and then by id, from any place, past long stretches that do not match', async () => {
      const { store } = await openInstance(freshConfig());
      const first = newId();
      const rows = Array.from({ length: 1300 }, (_, index) => ({
        id: newId(index < 1200 ? first : undefined),
        rank: [10, 9, LAST_RANK, 0][index % 4],
      })).sort((a, b) => a.rank - b.rank || (a.id < b.id ? -1 : 1));
      const ids = rows.map(({ id }) => id);
      const labelsOf = ({ id, rank }) => [rankedLabel('due', rank), ...(id === ids.at(-1) ? ['rare'] : [])];
      const writes = rows.map((row) => put(row.id, { labels: labelsOf(row) }));
      await commitAll(store, writes);
      await store.commit('acme', [put(newId(), { labels: [rankedLabel('due#0', 1), rankedLabel('du', 1)] })]);

      expect(await rankedIds(store)).toEqual(ids);
      expect(await rankedIds(store, { after: rows[400], limit: 3 })).toEqual(ids.slice(401, 404));
      expect(await rankedIds(store, { after: { rank: 5, id: 'gone' }, upTo: 9 })).toEqual(
        ids.slice(325, 650),
      );
      expect(await rankedIds(store, { labels: ['rare'] })).toEqual(ids.slice(-1));
      const byId = ids.toSorted();
      expect(await rankedIds(store, { between: [byId[7], byId[9]] })).toEqual([byId[8]]);
    });

    it('follow a record as it moves, loses its rank and expires', async () => {
      const { store, clock } = await openInstance(freshConfig());
      const [a, b] = [newId(), newId()];
      const place = (id, rank, more) =>
        store.commit('acme', [put(id, { labels: [rankedLabel('due', rank)], ...more })]);
      await place(a, 1);
      await place(b, 2, { expiresAt: clock.now() + HOUR });
      await place(a, 3);
      expect(await rankedIds(store)).toEqual([b, a]);
      clock.skip(2 * HOUR);
      expect(await rankedIds(store)).toEqual([a]);
      await store.commit('acme', [put(a, { labels: ['plain'] })]);
      expect(await rankedIds(store)).toEqual([]);
    });
  });

  it('completes the labels of what another instance writes, and leaves revisions and lifetimes', async () => {
    const config = freshConfig();
    const [{ store, clock }, { store: earlier }] = [await openInstance(config), await openInstance(config)];
    const seen = [];
    const complete = () =>
      store.completeLabels('acme', {
        kind: 'note',
        label: 'all',
        mark: 'marked',
        labelsOf({ id, body }) {
          seen.push(id);
          return ['all', rankedLabel('due', Number(body))];
        },
      });
    const expiresAt = clock.now() + HOUR;
    const unmarked = (id, rank) => put(id, { body: `${rank}`, labels: ['all'], expiresAt });
    const ids = Array.from({ length: 450 }, () => newId());
    await commitAll(earlier, ids.map(unmarked));
    await complete();
    await complete();
    expect([await rankedIds(store), seen.length]).toEqual([ids, 450]);
    expect(await store.read('acme', note(ids[0]))).toMatchObject({ revision: 1 });

    await earlier.commit('acme', [unmarked(ids[0], 999)]);
    await complete();
    expect([await rankedIds(store), seen.length]).toEqual([[...ids.slice(1), ids[0]], 451]);
    clock.skip(2 * HOUR);
    expect(await listIds(store, ['marked'])).toEqual([]);
  });
}
