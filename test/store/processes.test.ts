// @module-tag system
import { expect, it, onTestFinished } from 'vitest';
import { describeEachStore } from '../support/stores.ts';
import { eventually, gate, job, note, openInstance, put } from './fixtures.ts';
import { spawnInstance } from './other-process.ts';

describeEachStore('processes that share a store', (storeConfig) => {
  it('start together on an empty one, lose no update and hear each other', async () => {
    const config = storeConfig().store;
    const others = await Promise.all([spawnInstance(config), spawnInstance(config)]);
    await Promise.all(others.map((other) => other.ask('countUp', note('count'), 500)));
    const { store } = await openInstance(config);
    expect(await store.read('acme', note('count'))).toMatchObject({ body: '1000', revision: 1000 });

    const heard = [];
    await store.subscribe('news', (message) => heard.push(message));
    await others[0].ask('publish', 'news', 'hello');
    await eventually(() => expect(heard).toEqual(['hello']));
  });

  it("take over a killed one's job and records, but not the longer job of one that is draining", async () => {
    const config = storeConfig().store;
    const draining = await openInstance(config);
    const finish = gate();
    onTestFinished(finish.open);
    await draining.jobs.schedule(job('long'), 0);
    const started = gate();
    draining.jobs.work(() => {
      started.open();
      return finish.opened;
    });
    await started.opened;
    draining.jobs.close();

    const doomed = await spawnInstance(config);
    await doomed.ask('schedule', job('orphan'), 0);
    expect(await doomed.ask('hoardJobs')).toEqual(job('orphan'));
    await doomed.ask('commit', 'acme', [put('last words')]);
    await doomed.kill();

    const { store, jobs } = await openInstance(config);
    expect(await store.read('acme', note('last words'))).toBeDefined();
    const taken = [];
    jobs.work(async ({ id }) => void taken.push(id));
    await eventually(() => expect(taken).toContain('orphan'), 30_000);
    await jobs.close();
    expect(taken).toEqual(['orphan']);
  });
});
