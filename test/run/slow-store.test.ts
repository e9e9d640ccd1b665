// @module-tag system
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, onTestFinished } from 'vitest';
import { hasRedis, startRedis } from '../support/redis.ts';
import { command } from '../support/redis-topologies.ts';
import { asStored, calls, get, refund, startShop } from '../support/shop.ts';

const attempt = (count) => ({ 'x-stainless-retry-count': String(count) });
const suspensions = async ({ gateway }) => (await get(gateway, '/v1/suspensions')).data.map(asStored);

/** Sends a request while Redis takes no write, and hangs up before it takes them again. */
async function leaveDuringFirstWrite(amount, fields, headers) {
  const redis = await startRedis();
  onTestFinished(redis.stop);
  const shop = await startShop({ store: { url: redis.url }, secret: 's'.repeat(32) });
  shop.upstream.always(({ body }) =>
    body.messages.some(({ role }) => role === 'tool') ? 'Done.' : calls(refund(amount)),
  );
  await expect.poll(async () => (await shop.gateway.request('GET', '/readyz')).status).toBe(200);
  await command(redis, 'client', 'pause', 5000, 'write');
  await shop.gateway
    .create(shop.request(fields), { headers, signal: AbortSignal.timeout(400) })
    .catch(() => {});
  await sleep(100);
  await command(redis, 'client', 'unpause');
  await sleep(400);
  return { shop, again: (more) => shop.gateway.create(shop.request(fields), { headers: more }) };
}

describe.skipIf(!hasRedis)('a client that leaves while the store is slow', () => {
  it('leaves no cancelled question behind when a hold was about to begin', async () => {
    const { shop } = await leaveDuringFirstWrite(250, { hold: '30s' });
    expect(await suspensions(shop)).toEqual([]);
  });

  it('has nobody asked until its retry, which may have found nothing to join', async () => {
    const { shop, again } = await leaveDuringFirstWrite(250, {}, attempt(0));
    expect(await suspensions(shop)).toEqual([]);
    const { suspension } = (await again(attempt(1))).body;
    expect(await suspensions(shop)).toEqual([suspension]);
  });

  it.each([false, true])('has no tool run until its retry (background: %s)', async (background) => {
    const { shop, again } = await leaveDuringFirstWrite(5, { background }, attempt(0));
    expect(shop.ledger()).toEqual([]);
    const { id } = (await again(attempt(1))).body;
    await expect.poll(async () => (await get(shop.gateway, `/v1/responses/${id}`)).status).toBe('completed');
    expect(shop.ledger()).toHaveLength(1);
  });

  it('gets its answer under its Idempotency-Key', async () => {
    const key = { 'idempotency-key': 'order-A7' };
    const { shop, again } = await leaveDuringFirstWrite(5, {}, key);
    expect([(await again(key)).body.status, shop.ledger().length]).toEqual(['completed', 1]);
  });
});
