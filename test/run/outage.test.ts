// @module-tag system
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, onTestFinished } from 'vitest';
import { hasRedis, startRedis } from '../support/redis.ts';
import {
  caughtUp,
  command,
  startCluster,
  startSentinelGroup,
  startTlsRedis,
} from '../support/redis-topologies.ts';
import { asStored, calls, declared, get, refund, startShop, textOf } from '../support/shop.ts';

const secret = 's'.repeat(32);
const plain = { model: 'main/m', input: 'Hi' };
const readiness = async (gateway) => (await gateway.request('GET', '/readyz')).status;

async function start(startServers = startRedis) {
  const redis = await startServers();
  onTestFinished(() => redis.stop());
  return { redis, shop: await startShop({ store: redis.config ?? { url: redis.url }, secret }) };
}

describe.skipIf(!hasRedis)('while Redis is away', () => {
  it('what needs it gets 503, the rest is served, and all is well again without a restart', async () => {
    const { redis, shop } = await start();
    const { gateway, upstream } = shop;
    const { id } = await shop.ask();
    await redis.kill();
    await expect.poll(() => readiness(gateway)).toBe(503);

    const needy = [
      gateway.create(plain),
      gateway.create(shop.request({ store: false })),
      gateway.resume(id, { approved: true }),
    ];
    expect(await Promise.all(needy)).toMatchObject(
      Array(3).fill({ status: 503, body: { error: { code: 'store_unavailable' } } }),
    );
    expect(upstream.requests).toHaveLength(1);
    expect(textOf((await gateway.create({ ...plain, store: false })).body)).toBe('Done.');
    expect((await gateway.request('GET', '/healthz')).status).toBe(200);

    await redis.restart();
    await expect.poll(() => readiness(gateway)).toBe(200);
    await expect.poll(async () => (await gateway.resume(id, { approved: true })).status).toBe(200);
    expect(shop.ledger()).toHaveLength(1);
  });

  it('no tool starts, and no answer is called stored', async () => {
    const { redis, shop } = await start();
    const away = () => redis.kill();
    shop.upstream.reply(async () => (await away()) ?? calls(refund(5)));
    expect((await shop.gateway.create(shop.request())).status).toBe(503);
    expect(shop.ledger()).toEqual([]);

    await redis.restart();
    await expect.poll(() => readiness(shop.gateway)).toBe(200);
    shop.upstream.reply(async () => (await away()) ?? 'An answer.');
    const { response } = await shop.gateway.stream('/v1/responses', plain);
    expect(response).toMatchObject({ status: 'failed', error: { code: 'store_unavailable' } });
  });

  it("a tool's result is kept until it is back", async () => {
    const { redis, shop } = await start();
    shop.upstream.reply(calls(refund(5, { gate: 'g' })));
    const stream = await shop.gateway.open('/v1/responses', shop.request(declared()));
    await expect.poll(shop.ledger).toHaveLength(1);
    await redis.kill();
    shop.open('g');
    await stream.until('response.mcp_call.completed');
    await redis.restart();
    const { response } = await stream.rest();
    expect(await get(shop.gateway, `/v1/responses/${response.id}`)).toMatchObject({ status: 'completed' });
  });
});

describe.skipIf(!hasRedis)('an outage that outlasts the lease', () => {
  it.each([
    ['during it', true],
    ['after it', false],
  ])('loses nothing of a tool that ends %s, and nobody is asked', async (_, endsDuring) => {
    const redis = await startRedis({ settings: ['appendfsync always'] });
    onTestFinished(() => redis.stop());
    const shop = await startShop({ store: { url: redis.url, lease: '2s' }, secret }, { takenOver: true });
    const other = await shop.another();
    const answer = shop.ask([refund(5, { gate: 'g' })]);
    await expect.poll(shop.ledger).toHaveLength(1);
    await redis.kill();
    if (endsDuring) shop.open('g');
    await sleep(5000);
    await redis.restart();
    await expect.poll(() => readiness(other)).toBe(200);
    if (!endsDuring) await sleep(3000);
    shop.open('g');
    expect([textOf(await answer), shop.resultsSeen()]).toEqual(['Done.', ['refunded 5 on A7']]);
    expect([(await get(other, '/v1/suspensions')).data, shop.ledger().length]).toEqual([[], 1]);
  });
});

describe.skipIf(!hasRedis)('a suspension', () => {
  it('is refused, and a decision too, when Redis is full', async () => {
    const { redis, shop } = await start();
    const { id, suspension } = await shop.ask();
    await command(redis, 'config', 'set', 'maxmemory', '1');
    expect((await shop.ask()).error.code).toBe('store_unavailable');
    expect((await shop.gateway.resume(id, { approved: true })).status).toBe(503);
    await command(redis, 'config', 'set', 'maxmemory', '0');
    expect((await get(shop.gateway, '/v1/suspensions')).data.map(asStored)).toEqual([suspension]);
    expect(shop.ledger()).toEqual([]);
  });

  it.each([
    ['a Cluster', startCluster],
    ['TLS', startTlsRedis],
  ])('resumes in the background on %s', async (_, startServers) => {
    const { shop } = await start(startServers);
    const { id } = await shop.ask();
    const other = await shop.another();
    const { response } = await other.stream(`/v1/responses/${id}/resume`, {
      approved: true,
      background: true,
    });
    expect([textOf(response), shop.ledger().length]).toEqual(['Done.', 1]);
  });

  it('survives a Sentinel failover', async () => {
    const { redis, shop } = await start(startSentinelGroup);
    const { id } = await shop.ask();
    await caughtUp(redis.master, redis.replica);
    await redis.master.kill();
    await expect
      .poll(async () => (await shop.gateway.resume(id, { approved: true })).status, { timeout: 45_000 })
      .toBe(200);
    expect(shop.ledger()).toHaveLength(1);
  });
});
