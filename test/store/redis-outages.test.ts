// @module-tag system
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { pipeline } from 'node:stream';
import { describe, expect, it, onTestFinished } from 'vitest';
import { hasRedis, startRedis } from '../support/redis.ts';
import { command } from '../support/redis-topologies.ts';
import { eventually, forThisTest, job, note, openInstance, put, UNAVAILABLE } from './fixtures.ts';
import { expectRefusalsAtOnce, openBusyInstance } from './outage-checks.ts';

describe.skipIf(!hasRedis).each([
  ['killed', 'kill', 'restart'],
  ['frozen', 'freeze', 'thaw'],
])('a Redis that is %s', (_name, leave, comeBack) => {
  it('is refused at once, and used again with its records, jobs and subscriptions', async () => {
    const redis = await forThisTest(startRedis());
    const instance = await openBusyInstance({ url: redis.url });
    const { store, jobs, logs } = instance;
    await instance.expectWorking();
    await store.commit('acme', [put('before')], { durable: true });
    await jobs.schedule(job('set before'), Date.now() + 500);

    await redis[leave]();
    await expect(store.read('acme', note('before'))).rejects.toMatchObject(UNAVAILABLE);
    await expectRefusalsAtOnce(instance);
    const heardLate = [];
    await store.subscribe('late', (message) => heardLate.push(message));

    await redis[comeBack]();
    await instance.expectWorking();
    expect(await store.read('acme', note('before'))).toBeDefined();
    await eventually(() => expect(instance.ran).toContain('set before'));
    store.publish('late', 'hello');
    await eventually(() => expect(heardLate).toEqual(['hello']));
    expect(logs.join()).toMatch(/Redis cannot be used.*Redis is back/s);
  });

  it('does not stop a start, and is used once it is there', async () => {
    const redis = await forThisTest(startRedis({ settings: ['appendonly no'] }));
    await redis[leave]();
    const instance = await openBusyInstance({ url: redis.url });
    await expectRefusalsAtOnce(instance);
    await redis[comeBack]();
    await instance.expectWorking();
    expect(instance.logs.join()).toContain('appendonly yes');
  });

  it('does not hold up a shutdown', async () => {
    const redis = await forThisTest(startRedis());
    const { store, close } = await openBusyInstance({ url: redis.url });
    await redis[leave]();
    const refused = expect(store.commit('acme', [put('x')])).rejects.toMatchObject(UNAVAILABLE);
    await close();
    await refused;
  });
});

describe.skipIf(!hasRedis)('a Redis that stays up', () => {
  it('is used again after it drops every connection and forgets its scripts', async () => {
    const redis = await forThisTest(startRedis());
    const instance = await openBusyInstance({ url: redis.url });
    await instance.expectWorking();
    await command(redis, 'script', 'flush');
    await instance.expectWorking();
    for (const type of ['normal', 'pubsub']) await command(redis, 'client', 'kill', 'type', type);
    await instance.expectWorking();
  });

  it('is dialled again when a connection goes silent half way through its handshake', async () => {
    const redis = await forThisTest(startRedis());
    let connections = 0;
    const proxy = createServer((near) => {
      near.on('error', () => near.destroy());
      if (connections++ === 0) return near.once('data', () => near.write('$5000\r\n# Server'));
      pipeline(near, connect(redis.port, '127.0.0.1'), near, () => near.destroy());
    });
    onTestFinished(() => void proxy.close());
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
    const { store } = await openInstance({ url: `redis://127.0.0.1:${proxy.address().port}` });
    expect(await eventually(() => store.commit('acme', [put('x')]))).toBe(true);
  });

  it('is not blamed when it was this process that stalled', async () => {
    const redis = await forThisTest(startRedis());
    const { store } = await openInstance({ url: redis.url });
    const committing = store.commit('acme', [put('x')]);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2200);
    expect(await committing).toBe(true);
    expect(store.available).toBe(true);
  });
});
