import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { describe, expect, it, onTestFinished } from 'vitest';
import { systemClock } from '../../src/protocol/clock.ts';
import { dayOf } from '../../src/protocol/usage-report.ts';
import { usageDayId, usageTotals } from '../../src/records/usage.ts';
import { storeUnavailable } from '../../src/store/unavailable.ts';
import { createLogger } from '../../src/telemetry/logger.ts';
import { UsageMeter } from '../../src/usage/meter.ts';
import { ANN, gated, startApi } from '../support/api.ts';
import { spawnGateway } from '../support/process.ts';
import { hasRedis, startRedis } from '../support/redis.ts';
import { get } from '../support/shop.ts';
import { storeOf } from '../support/store-access.ts';
import { describeEachStore } from '../support/stores.ts';
import { askUsage, keys, pick, usageOf } from './support.ts';

const HI = { model: 'main/m', input: 'Hi' };
const countsAt = async (gateway) => pick(await usageOf(gateway), 'requests', 'attempts', 'input_tokens')[0];

/** A meter whose commits go by way of `commit`, and the requests that the store has. */
function meterOn(store, commit = store.commit) {
  const settings = () => ({ retention: 86_400_000, max_users: 10 });
  const books = { store: Object.assign(Object.create(store), { commit }), clock: systemClock, settings };
  const meter = new UsageMeter(books, createLogger('silent'));
  onTestFinished(() => meter.close());
  return {
    count: () => meter.countRequest({ caller: { tenant: 't', name: 'k' } }, { provider: 'p', model: 'm' }),
    write: () => meter.write('t'),
    stored: async () =>
      (await usageTotals.read(store, 't', usageDayId(dayOf(Date.now()))))?.value.tallies[0][4][0],
  };
}

describeEachStore('usage', (storeConfig) => {
  it('survives reloads and stops, with a response under way at each', async () => {
    const { gateway, upstream, ask, another } = await startApi({ ...storeConfig(), keys });
    await ask();
    for (const change of [() => gateway.reload({ usage: { max_users: 5 } }), () => void gateway.close()]) {
      const { answer, release } = gated();
      const asked = upstream.requests.length;
      upstream.reply(answer);
      const underWay = ask();
      await expect.poll(() => upstream.requests.length).toBe(asked + 1);
      await change();
      release();
      await underWay;
    }
    await gateway.close();
    expect(await countsAt(await another())).toEqual([3, 3, 30]);
  });

  it('counts a response once when a stop hands it to another instance', async () => {
    const { gateway, upstream, ask, another } = await startApi({
      ...storeConfig(),
      keys,
      server: { shutdown_grace: '0' },
    });
    upstream.reply(gated().answer);
    const { id } = await ask({ background: true });
    await expect.poll(() => upstream.requests.length).toBe(1);
    await gateway.close();
    const next = await another();
    await expect.poll(async () => (await get(next, `/v1/responses/${id}`)).status).toBe('completed');
    expect((await get(next, `/v1/responses/${id}`)).gateway.attempts).toHaveLength(2);
    await expect.poll(() => countsAt(next)).toEqual([1, 2, 10]);
  });

  it.each([
    ['was applied', (apply) => apply()],
    ['was not applied', () => {}],
  ])('counts once when a commit without an answer %s', async (_name, fate) => {
    const store = await storeOf(storeConfig());
    let failures = 1;
    const meter = meterOn(store, async (...commit) => {
      if (failures-- <= 0) return store.commit(...commit);
      await fate(() => store.commit(...commit));
      throw storeUnavailable('the connection broke');
    });
    const other = meterOn(store);
    meter.count();
    await expect(meter.write()).rejects.toThrow('the connection broke');
    other.count();
    await other.write();
    meter.count();
    await meter.write();
    expect(await meter.stored()).toBe(3);
  });

  it('counts once when a commit that was given up lands during its retry', async () => {
    const store = await storeOf(storeConfig());
    const sent = [];
    const meter = meterOn(store, async (...commit) => {
      if (sent.push(commit) === 1) throw storeUnavailable('it did not answer');
      if (sent.length === 2) await store.commit(...sent[0]);
      return store.commit(...commit);
    });
    meter.count();
    await expect(meter.write()).rejects.toThrow('did not answer');
    await meter.write();
    expect([sent.length, await meter.stored()]).toEqual([2, 1]);
  });

  it('adds up what many instances write at once', async () => {
    const store = await storeOf(storeConfig());
    const meters = Array.from({ length: 8 }, () => meterOn(store));
    for (const meter of meters) meter.count();
    await Promise.all(meters.flatMap((meter) => [meter.write(), meter.write()]));
    expect(await meters[0].stored()).toBe(8);
  });
});

it('keeps through a crash what was written unasked', { tags: 'system' }, async () => {
  const { gateway, config } = await startApi({ keys });
  const doomed = await spawnGateway(config, { key: ANN, directory: gateway.directory });
  await doomed.create(HI);
  await expect.poll(() => countsAt(gateway), { timeout: 20_000 }).toEqual([1, 1, 10]);
  await doomed.create(HI);
  await doomed.kill();
  expect([1, 2]).toContain((await countsAt(gateway))[0]);
});

describe.skipIf(!hasRedis)('usage, when Redis fails', { tags: 'system' }, () => {
  async function startOnRedis(urlOf = (redis) => redis.url) {
    const redis = await startRedis();
    onTestFinished(redis.stop);
    return {
      redis,
      ...(await startApi({ keys, store: { url: await urlOf(redis) }, secret: 's'.repeat(32) })),
    };
  }
  const isBack = (gateway) =>
    expect.poll(async () => (await askUsage(gateway)).status, { timeout: 20_000 }).toBe(200);

  it('waits in memory, and is refused rather than answered in part', async () => {
    const { redis, gateway, ask } = await startOnRedis();
    await ask();
    await usageOf(gateway);
    await redis.kill();
    for (const round of [1, 2]) {
      await ask({ store: false });
      expect((await askUsage(gateway)).body.error.code, `round ${round}`).toBe('store_unavailable');
    }
    await redis.restart();
    await isBack(gateway);
    expect(await countsAt(gateway)).toEqual([3, 3, 30]);
  });

  it('goes to the log if the instance stops meanwhile', async () => {
    const { redis, gateway, ask } = await startOnRedis();
    await redis.kill();
    await ask({ store: false });
    await gateway.close();
    expect(gateway.logs.filter(({ msg }) => msg === 'This usage was not stored')).toMatchObject([
      { tenant: 'north', usage: [{ key: 'ann', model: 'main/m', requests: 1, input_tokens: 10 }] },
    ]);
  });

  it('is not counted twice when the connection breaks before the answer to its commit', async () => {
    let lostAnswers = 0;
    const { gateway, ask } = await startOnRedis(async ({ port }) => {
      const relay = createServer((near) => {
        const far = connect(port, '127.0.0.1');
        let losesAnswer = false;
        for (const socket of [near, far])
          socket.on('error', () => {}).on('close', () => [near.destroy(), far.destroy()]);
        near.on('data', (bytes) => {
          losesAnswer ||= lostAnswers === 0 && bytes.includes('"batch"');
          far.write(bytes);
        });
        far.on('data', (bytes) => (losesAnswer ? ++lostAnswers && near.destroy() : near.write(bytes)));
      });
      await once(relay.listen(0, '127.0.0.1'), 'listening');
      onTestFinished(() => void relay.close());
      return `redis://127.0.0.1:${relay.address().port}`;
    });
    await ask();
    await isBack(gateway);
    expect([lostAnswers, await countsAt(gateway)]).toEqual([1, [1, 1, 10]]);
  });
});
