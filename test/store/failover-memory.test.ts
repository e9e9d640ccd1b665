// @module-tag system
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { spawnGateway } from '../support/process.ts';
import { hasRedis } from '../support/redis.ts';
import { caughtUp, command, startSentinelGroup } from '../support/redis-topologies.ts';
import { get, refund, startShop } from '../support/shop.ts';
import { eventually, forThisTest } from './fixtures.ts';

const ready = (gateway) =>
  eventually(async () => expect((await gateway.request('GET', '/readyz')).status).toBe(200));

/** The worst lag there can be: the replica gets the stream only while somebody waits for it. */
async function whileLagging({ master, link }, work) {
  let isDone = false;
  link.hold();
  const working = work().finally(() => {
    isDone = true;
  });
  while (!isDone) {
    if (/blocked_clients:[1-9]/.test(await command(master, 'info', 'clients'))) link.flush();
    await sleep(10);
  }
  return working;
}

/** Rejects one refund and approves another. While its tool runs, the master and the gateway die. */
async function decideAndFailOver(replicas) {
  const group = await forThisTest(startSentinelGroup({ lagging: true }));
  const { master, replica, config } = group;
  const store = { ...config, replicas, lease: '3s' };
  const shop = await startShop({ store, secret: 's'.repeat(32) }, { start: spawnGateway });
  await ready(shop.gateway);
  const rejected = await shop.ask([refund(900)]);
  const approved = await shop.ask([refund(250, { gate: 'paid' })]);
  await caughtUp(master, replica);

  const approve = (gateway) => gateway.resume(approved.id, { approved: true, background: true });
  await whileLagging(group, async () => {
    expect((await shop.gateway.resume(rejected.id, { approved: false })).status).toBe(200);
    expect((await approve(shop.gateway)).status).toBe(200);
    await eventually(() => expect(shop.ledger()).toHaveLength(1));
  });
  await Promise.all([master.kill(), shop.gateway.kill()]);
  shop.open('paid');

  await eventually(async () => expect((await command(replica, 'role'))[0]).toBe('master'));
  await group.addReplica(replica);
  const gateway = await shop.another();
  await ready(gateway);
  const statusOf = async ({ id }) => (await get(gateway, `/v1/responses/${id}`)).suspension.status;
  const statuses = [await statusOf(rejected), await statusOf(approved)];
  return { statuses, gateway, ledger: shop.ledger, approveAgain: () => approve(gateway) };
}

describe.skipIf(!hasRedis)('a Sentinel that promotes a lagging replica', { timeout: 90_000 }, () => {
  it('forgets no decision and no "started" mark with store.replicas', async () => {
    const { statuses, gateway, ledger, approveAgain } = await decideAndFailOver(1);
    expect(statuses).toEqual(['resumed', 'resumed']);
    const successor = (await approveAgain()).body;
    await eventually(async () => {
      const { data } = await get(gateway, '/v1/suspensions?status=pending');
      expect(data).toMatchObject([{ response_id: successor.id, calls: [{ name: 'refund' }] }]);
    });
    expect(ledger()).toHaveLength(1);
  });

  it('runs no held call on a decision that no replica had', async () => {
    const group = await forThisTest(startSentinelGroup({ lagging: true }));
    const { master, replica, link, config } = group;
    const shop = await startShop({ store: { ...config, replicas: 1, lease: '90s' }, secret: 's'.repeat(32) });
    const { gateway } = shop;
    const waiting = async () => (await get(gateway, '/v1/suspensions?status=pending')).data;
    await ready(gateway);
    const held = shop.ask([refund()], { hold: '80s' });
    // It can be listed before the replica has confirmed it, and a lag from then on would end the hold.
    await eventually(() => expect(gateway.logs.map(({ event }) => event)).toContain('created'));
    const [{ response_id }] = await waiting();
    await caughtUp(master, replica);

    link.hold();
    expect((await gateway.resume(response_id, { approved: true })).status).toBe(503);
    await master.kill();
    await eventually(async () => expect((await command(replica, 'role'))[0]).toBe('master'));
    await group.addReplica(replica);
    await ready(gateway);
    await sleep(2000);
    expect([await waiting(), shop.ledger()]).toMatchObject([[{ response_id }], []]);
    await gateway.resume(response_id, { approved: true });
    expect([(await held).status, shop.ledger().length]).toEqual(['completed', 1]);
  });

  it('forgets both without it, and the tool runs twice', async () => {
    const { statuses, ledger, approveAgain } = await decideAndFailOver(undefined);
    expect(statuses).toEqual(['pending', 'pending']);
    await approveAgain();
    await eventually(() => expect(ledger()).toHaveLength(2));
  });
});
