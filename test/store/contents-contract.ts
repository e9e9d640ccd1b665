import { describe, expect, it } from 'vitest';
import { rankedLabel } from '../../src/store/ranked-label.ts';
import { BATCH_PIECES } from '../../src/store/walk.ts';
import { fillWithEverything, holdingsOf, ODD, openContentsOf } from './contents-fixtures.ts';
import { append, diary, eventually, HOUR, job, listIds, newId, note, openInstance, put } from './fixtures.ts';

export function contentsContract(freshConfig) {
  /** A filled store, and another to which all that it holds has been written. */
  async function moved() {
    const [from, to] = [freshConfig(), freshConfig()];
    const filled = await fillWithEverything(from);
    const holdings = [];
    const target = await openContentsOf(to, 'target');
    for await (const batch of (await openContentsOf(from)).read()) holdings.push(...batch);
    await target.write(holdings);
    return { ...filled, from, to, target, holdings, ...(await openInstance(to)) };
  }

  describe('contents', () => {
    it('are every live record, entry, share and job', async () => {
      const config = freshConfig();
      const { store, jobs, clock } = await openInstance(config);
      const [soon, expiresAt] = [clock.now() + HOUR, clock.now() + 3 * HOUR];
      await store.commit('acme', [put('a', { expiresAt }), append('a', ['one']), put('a', { expiresAt })]);
      await store.commit('acme', [put('gone', { expiresAt: soon })]);
      await store.charge('acme', 'key', [
        { counter: 'cost', amount: 0.1, expiresAt },
        { counter: 'cost', holder: ODD, amount: 2, expiresAt },
        { counter: 'cost', holder: 'lapsed', amount: 4, expiresAt: soon },
      ]);
      await jobs.schedule({ ...job('a'), data: ODD }, expiresAt);
      clock.skip(2 * HOUR);
      const share = { type: 'share', counter: '["acme","key","cost"]', expiresAt };
      const holdings = await holdingsOf(config, clock);
      expect(holdings).toMatchObject([
        { type: 'entry', ...diary('a'), position: 0, expiresAt: null },
        { type: 'job', job: { ...job('a'), data: ODD }, failures: 0 },
        { type: 'record', ...note('a'), revision: 2, expiresAt },
        { ...share, share: '', amount: 0.1 },
        { ...share, share: `=${ODD}`, amount: 2 },
      ]);
      expect(Math.abs(holdings[1].at - expiresAt)).toBeLessThan(10_000);
    });

    it('include a job that is due, one in hand, and the failures of one that waits to be tried again', async () => {
      const config = freshConfig();
      const { jobs, clock } = await openInstance(config);
      await jobs.schedule(job('failing'), clock.now());
      await jobs.schedule(job('in hand'), clock.now());
      let finish;
      jobs.work(({ id }) =>
        id === 'failing'
          ? Promise.reject(new Error('not now'))
          : new Promise((resolve) => {
              finish = resolve;
            }),
      );
      const failuresOf = async () =>
        Object.fromEntries((await holdingsOf(config)).map((held) => [held.job.id, held.failures > 0]));
      await eventually(async () =>
        expect(finish && (await failuresOf())).toEqual({ failing: true, 'in hand': false }),
      );
      const closing = jobs.close();
      await jobs.schedule(job('due'), clock.now() - 1);
      try {
        await eventually(async () =>
          expect(await failuresOf()).toEqual({ failing: true, 'in hand': false, due: false }),
        );
      } finally {
        finish();
      }
      await closing;
    });

    it('come in small batches, however many shares and jobs there are', async () => {
      const config = freshConfig();
      const contents = await openContentsOf(config, 'target');
      const many = Array.from({ length: 3 * BATCH_PIECES + 7 }, (_, n) => `${n}`);
      const at = Date.now() + HOUR;
      const share = { type: 'share', counter: '["a","b","c"]', amount: 1, expiresAt: at };
      await contents.write(many.map((n) => ({ ...share, share: `=${n}` })));
      await contents.write(many.map((n) => ({ type: 'job', job: job(n), at, failures: 0 })));
      const batches = [];
      for await (const batch of contents.read()) batches.push(batch);
      expect(Math.max(...batches.map(({ length }) => length))).toBeLessThan(1.5 * BATCH_PIECES);
      expect(new Set(batches.flat().map((held) => held.share ?? held.job.id)).size).toBe(2 * many.length);
    });

    it('are read back as they were written, and the same after a second write of all but jobs', async () => {
      const { from, to, target, holdings } = await moved();
      const expected = await holdingsOf(from);
      expect(await holdingsOf(to)).toEqual(expected);
      await target.write(holdings.filter(({ type }) => type !== 'job'));
      expect(await holdingsOf(to)).toEqual(expected);
    });

    it('work as records, chains, lists, logs and counters once written, and go on from there', async () => {
      const { store, first, second, expiresAt } = await moved();
      expect(await store.readChain('acme', note(second))).toEqual([
        { id: first, body: 'third', revision: 3 },
        { id: second, body: ODD, revision: 1 },
      ]);
      expect(await listIds(store, ['plain', ODD])).toEqual([first]);
      const ranked = { kind: 'note', name: 'queue', labels: [], between: ['', '~'], limit: 9 };
      expect((await store.listRanked('acme', ranked)).map(({ id }) => id)).toEqual([second, first]);
      expect(await store.commit('acme', [put(first, { ifRevision: 1 })])).toBe(false);
      const writes = [
        put(first, { ifRevision: 3, labels: [rankedLabel('queue', 1)] }),
        append(first, ['more']),
      ];
      expect(await store.commit('acme', writes)).toBe(true);
      expect((await store.listRanked('acme', ranked)).map(({ id }) => id)).toEqual([first, second]);
      expect(await store.count('acme', 'note', 'plain')).toBe(0);
      expect(await store.readLog('acme', diary(first), 0)).toEqual(['one', '', ODD, 'more']);
      const charge = { counter: 'cost', amount: 1, limit: 3, expiresAt };
      expect(await store.charge(ODD, 'key', [charge])).toEqual({ refused: 0, totals: [2.1] });
      const release = { counter: 'cost', holder: ODD, amount: 0, expiresAt };
      expect(await store.charge(ODD, 'key', [release])).toEqual({ totals: [0.1] });
    });

    it('expire and are swept once written, and their jobs ring only when due', async () => {
      const { store, jobs, clock, first } = await moved();
      const rung = [];
      jobs.work(async ({ id }) => void rung.push(id));
      await eventually(() => expect(rung.toSorted()).toEqual(['long due', 'now']));
      clock.skip(2 * HOUR);
      expect(await store.read('acme', note(first))).toBeUndefined();
      expect(await store.readLog('acme', diary(first), 0)).toEqual([]);
      await eventually(async () => expect(await store.count('acme', 'note', 'plain')).toBe(0));
    });

    it('take the place of what has expired, and an expired record removes a live one', async () => {
      const config = freshConfig();
      const { store, clock, close } = await openInstance(config);
      const [id, expiresAt] = [newId(), clock.now() + HOUR];
      await store.commit('acme', [
        put(id, { labels: ['old'], expiresAt }),
        append(id, ['a', 'b'], expiresAt),
      ]);
      await close();
      clock.skip(2 * HOUR);
      const contents = await openContentsOf(config, 'target', clock);
      const place = { tenant: 'acme', expiresAt: null, bytes: Buffer.from('new') };
      const entry = { type: 'entry', ...place, ...diary(id), position: 0 };
      const record = { type: 'record', ...place, ...note(id), revision: 7, labels: ['new'] };
      await contents.write([record, entry]);
      expect(await holdingsOf(config, clock)).toEqual([entry, record]);
      await contents.write([{ ...record, labels: [], expiresAt: 1 }]);
      expect(await holdingsOf(config, clock)).toEqual([entry]);
    });
  });
}
