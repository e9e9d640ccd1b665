import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect } from 'vitest';
import { diary, eventually, job, newId, note, openInstance, put, UNAVAILABLE } from './fixtures.ts';

const query = { kind: 'note', labels: ['l'], order: 'asc', limit: 9 };

/** Every call is refused before the event loop turns, so none has waited for the server. */
export async function expectRefusalsAtOnce({ store, jobs }) {
  expect(store.available).toBe(false);
  const calls = Promise.allSettled([
    store.read('acme', note('x')),
    store.readChain('acme', note('x')),
    store.readLog('acme', diary('x'), 0),
    store.list('acme', query),
    store.count('acme', 'note', 'l'),
    store.commit('acme', [put('refused')]),
    store.charge('acme', 'key', []),
    store.ping(),
    jobs.schedule(job('refused'), 0),
  ]);
  const outcomes = await Promise.race([calls, nextTurn('still waiting')]);
  expect(outcomes).toMatchObject(Array(9).fill({ reason: UNAVAILABLE }));
}

/** An instance that listens and takes jobs, with the check that all of it works. */
export async function openBusyInstance(config) {
  const instance = await openInstance(config);
  const { store, jobs } = instance;
  const [heard, ran] = [[], []];
  await store.subscribe('news', (message) => heard.push(message));
  jobs.work(async ({ id }) => void ran.push(id));

  async function expectWorking() {
    const id = newId();
    await eventually(() => store.commit('acme', [put(id, { labels: ['l'] })]));
    await eventually(() => {
      store.publish('news', id);
      expect(heard).toContain(id);
    });
    await eventually(() => jobs.schedule(job(id), 0));
    await eventually(() => expect(ran).toContain(id));
    expect(await store.list('acme', query)).toContainEqual(expect.objectContaining({ id }));
    expect(await store.read('acme', note('refused'))).toBeUndefined();
    expect(ran).not.toContain('refused');
  }
  return { ...instance, heard, ran, expectWorking };
}
