import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { copyStore } from '../../src/operations/store-copy/copy.ts';
import { systemClock } from '../../src/protocol/clock.ts';
import { GATEWAY, ROTATION_ID, rotations } from '../../src/records/secret-rotation.ts';
import { fillWithEverything, holdingsOf, openContentsOf } from '../store/contents-fixtures.ts';
import { append, HOUR, job, note, openInstance, put } from '../store/fixtures.ts';
import { temporaryFolder } from '../support/folder.ts';
import { startGateway } from '../support/gateway.ts';

const newFile = () => ({ url: `file:${join(temporaryFolder(), 'sluice.db')}` });

async function filled() {
  const config = newFile();
  await fillWithEverything(config);
  return config;
}

/** `source` and `target` may give methods to use in place of the store's. */
async function copy(from, to, { source, target, clock = systemClock } = {}) {
  async function open(config, side, replace) {
    const contents = await openContentsOf(config, side, clock);
    // libsql lets go of a file only when the process ends, so the lock is tested through the command.
    return { ...contents, isInUse: async () => false, ...replace?.(contents) };
  }
  return copyStore({
    source: await open(from, 'source', source),
    openTarget: () => open(to, 'target', target),
    onAccepted() {},
    onProgress() {},
    clock,
  });
}

/** A target that breaks once it has taken this many holdings. */
const breakingAfter = (most) => (contents) => {
  let room = most;
  return {
    async write(holdings) {
      await contents.write(holdings.slice(0, room));
      room -= holdings.length;
      if (room < 0) throw new Error('broken off');
    },
  };
};

const ALL = 15;
const breakOff = (from, to, most) =>
  expect(copy(from, to, { target: breakingAfter(most) })).rejects.toThrow('broken off');

describe('copying a store', () => {
  it('writes everything once, and nothing when run again', async () => {
    const [from, to] = [await filled(), newFile()];
    const counts = { record: 4, entry: 4, share: 3, job: 4 };
    expect(await copy(from, to)).toEqual({ counts, written: ALL });
    expect(await copy(from, to)).toEqual({ counts, written: 0 });
    expect(await holdingsOf(to)).toEqual(await holdingsOf(from));
  });

  it('writes just the rest after a break at any holding', async () => {
    const from = await filled();
    const expected = await holdingsOf(from);
    for (let taken = 0; taken <= ALL; taken++) {
      const to = newFile();
      await breakOff(from, to, 1 + taken);
      expect((await copy(from, to)).written).toBe(ALL - taken);
      expect(await holdingsOf(to)).toEqual(expected);
    }
  });

  it('lets no gateway start on an unfinished copy, nor another copy be made of it', async () => {
    const [from, to] = [await filled(), newFile()];
    await breakOff(from, to, 3);
    await expect(startGateway({ store: to })).rejects.toThrow('The store holds an unfinished copy.');
    await expect(copy(to, newFile())).rejects.toThrow('The source is itself an unfinished copy.');
    await copy(from, to);
    expect((await fetch(`${(await startGateway({ store: to })).url}/readyz`)).status).toBe(200);
  });

  it.each([
    ['a record', ({ store }) => store.commit('other', [put('x')]), 'record ["other","note","x"]'],
    ['a log', ({ store }) => store.commit('other', [append('x', ['e'])]), 'entry 0 of log'],
    [
      'a counter',
      ({ store }) => store.charge('a', 'b', [{ counter: 'c', amount: 1, expiresAt: Date.now() + HOUR }]),
      'counter ["a","b","c"]',
    ],
    ['a job', ({ jobs }) => jobs.schedule(job('x'), 5), 'job ["acme","remind","x"]'],
  ])('refuses a target that holds %s, and leaves it as it is', async (_, write, named) => {
    const to = newFile();
    await write(await openInstance(to));
    const before = await holdingsOf(to);
    const { message } = await copy(await filled(), to).catch((error) => error);
    expect(message).toContain('The target holds other data');
    expect(message).toContain(named);
    expect(await holdingsOf(to)).toEqual(before);
  });

  it('does not bring back what was deleted from a finished copy', async () => {
    const [from, to] = [await filled(), newFile()];
    await copy(from, to);
    await (await openInstance(to)).store.commit('', [{ op: 'delete', ...note('') }]);
    await expect(copy(from, to)).rejects.toThrow('The target holds other data');
  });

  it.each([
    ['changed', put('')],
    ['deleted', { op: 'delete', ...note('') }],
  ])('refuses to go on once a copied record was %s in the source', async (_, write) => {
    const [from, to] = [await filled(), newFile()];
    await breakOff(from, to, ALL);
    await (await openInstance(from)).store.commit('', [write]);
    await expect(copy(from, to)).rejects.toThrow(/has changed since.*\n {2}record \["","note",""\]/);
  });

  it.each([1, 2])('notices a write to the source after its reading number %i', async (reading) => {
    const [from, to] = [await filled(), newFile()];
    const { store } = await openInstance(from);
    let readings = 0;
    const source = (contents) => ({
      async *read() {
        yield* contents.read();
        if (++readings === reading) await store.commit('acme', [put('late')]);
      },
    });
    await expect(copy(from, to, { source })).rejects.toThrow(
      /The source changed during the copy.*\n.*"late"/,
    );
    await expect(startGateway({ store: to })).rejects.toThrow('unfinished copy');
  });

  it.each([
    ['record', { bytes: Buffer.from('other') }],
    ['record', { revision: 9 }],
    ['record', { parent: undefined }],
    ['record', { labels: [] }],
    ['entry', { expiresAt: null }],
    ['share', { amount: 0.5 }],
    ['job', { at: 7 }],
    ['job', { failures: 1 }],
    ['job', { job: job('other') }],
  ])('notices a target that stores a %s with %o', async (type, fault) => {
    const target = (contents) => ({
      write: (holdings) =>
        contents.write(holdings.map((held) => (held.type === type ? { ...held, ...fault } : held))),
    });
    await expect(copy(await filled(), newFile(), { target })).rejects.toThrow(
      'does not hold what was written',
    );
  });

  it('takes a holding that a store gives twice for one', async () => {
    const source = (contents) => ({
      async *read() {
        yield* contents.read();
        yield Array(200).fill({ type: 'job', job: job('repeated'), at: 5, failures: 0 });
        yield* contents.read();
      },
    });
    expect((await copy(await filled(), newFile(), { source })).written).toBe(ALL + 1);
  });

  it('is not upset by what expires meanwhile', async () => {
    const [from, to] = [await filled(), newFile()];
    const { clock } = await openInstance(newFile());
    const target = (contents) => ({
      async write(holdings) {
        await contents.write(holdings);
        if (holdings.length > 1) clock.skip(2 * HOUR);
      },
    });
    await copy(from, to, { target, clock });
    expect(await holdingsOf(to, clock)).toHaveLength(7);
  });

  it("has a resealing pass start over, as its cursor is the source's", async () => {
    const [from, to] = [newFile(), newFile()];
    const rotation = { target: 'new', pass: { resumeAt: '[[900,1000],[0,0]]', from: ['old'] } };
    const write = rotations.put(GATEWAY, ROTATION_ID, rotation, { expiresAt: null });
    await (await openInstance(from)).store.commit(GATEWAY, [write]);
    await copy(from, to);
    const { value } = await rotations.read((await openInstance(to)).store, GATEWAY, ROTATION_ID);
    expect(value).toEqual({ target: 'new', pass: { from: ['old'] } });
  });
});
