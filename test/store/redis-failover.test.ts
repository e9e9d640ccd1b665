// @module-tag system
import { describe, expect, it } from 'vitest';
import { PARTITIONS } from '../../src/protocol/ids.ts';
import { freePort, hasRedis } from '../support/redis.ts';
import { caughtUp, command, startCluster, startSentinelGroup } from '../support/redis-topologies.ts';
import { eventually, forThisTest, job, note, openInstance, put, UNAVAILABLE } from './fixtures.ts';
import { expectRefusalsAtOnce, openBusyInstance } from './outage-checks.ts';

describe.skipIf(!hasRedis)('Sentinel', () => {
  it.each([
    ['dies', ({ master }) => master.kill()],
    ['freezes', ({ master }) => master.freeze()],
    ['is replaced by the operator', ({ sentinel }) => command(sentinel, 'sentinel', 'failover', 'main')],
  ])('keeps records, jobs and subscriptions when the master %s', async (_name, failOver) => {
    const group = await forThisTest(startSentinelGroup());
    const { master, replica, sentinel, config } = group;
    const instance = await openBusyInstance(config);
    await instance.expectWorking();
    await instance.store.commit('acme', [put('suspension')], { durable: true });
    await instance.jobs.schedule(job('set before'), Date.now() + 1000);
    await caughtUp(master, replica);

    await failOver(group);
    await eventually(async () => {
      await instance.store.commit('acme', [put('probe', { body: 'after' })]);
      expect(await command(sentinel, 'sentinel', 'master', 'main')).toContain(`${replica.port}`);
      expect(await command(replica, 'keys', '*probe')).toHaveLength(1);
    });
    await instance.expectWorking();
    expect(await instance.store.commit('acme', [put('suspension', { ifRevision: 1 })])).toBe(true);
    await eventually(() => expect(instance.ran).toContain('set before'));

    const url = config.url.replace(`:${sentinel.port}`, `:${await freePort()}`);
    const newcomer = await openInstance({ ...config, url, nodes: [`127.0.0.1:${sentinel.port}`] });
    expect(await eventually(() => newcomer.store.read('acme', note('suspension')))).toMatchObject({
      revision: 2,
    });
  });

  it('finds the master when a switch is announced in the middle of the search for it', async () => {
    const { master, replica, sentinel, config } = await forThisTest(startSentinelGroup());
    const instance = await openBusyInstance(config);
    await instance.expectWorking();
    const tell = (...args) => command(sentinel, 'sentinel', ...args);
    async function monitor(name, { port, password }) {
      await tell('monitor', name, '127.0.0.1', port, 1);
      await tell('set', name, 'auth-pass', password);
    }

    // While the Sentinel knows the group by another name, the search cannot end.
    await tell('remove', 'main');
    await command(master, 'client', 'kill', 'type', 'normal');
    await monitor('other', master);
    await eventually(() => tell('failover', 'other'));
    await eventually(async () => expect(await tell('master', 'other')).toContain(`${replica.port}`));
    await monitor('main', replica);
    await instance.expectWorking();
  });
});

describe.skipIf(!hasRedis)('a Cluster', () => {
  const idInEachPartition = PARTITIONS.map((_, n) => String.fromCharCode(64 + n));

  async function fillCluster(settings) {
    const { config, ...cluster } = await forThisTest(startCluster(settings));
    const instance = await openBusyInstance(config);
    for (const id of idInEachPartition)
      await instance.store.commit('acme', [put(id, { labels: ['spread'] })]);
    return { ...cluster, instance };
  }

  it('spreads records over its nodes, and is used again after one has died or frozen', async () => {
    const { nodes, instance } = await fillCluster();
    for (const node of nodes) expect(await command(node, 'keys', '*:r:*')).not.toEqual([]);
    for (const [node, leave, comeBack] of [
      [nodes[0], 'kill', 'restart'],
      [nodes[1], 'freeze', 'thaw'],
    ]) {
      await node[leave]();
      await expect(instance.store.count('acme', 'note', 'spread')).rejects.toMatchObject(UNAVAILABLE);
      await eventually(() => expect(instance.store.available).toBe(false));
      await expectRefusalsAtOnce(instance);
      await node[comeBack]();
      await instance.expectWorking();
      expect(await instance.store.count('acme', 'note', 'spread')).toBe(16);
    }
  });

  it('does not stop a start while all of it is away', async () => {
    const { nodes, config } = await forThisTest(startCluster());
    for (const node of nodes) await node.kill();
    const instance = await openBusyInstance(config);
    await expectRefusalsAtOnce(instance);
    for (const node of nodes) await node.restart();
    await instance.expectWorking();
  });

  it('goes on with the replica of a master that died', async () => {
    const { nodes, addReplica, instance } = await fillCluster([
      'cluster-node-timeout 1500',
      'repl-diskless-sync-delay 0',
    ]);
    await caughtUp(nodes[0], await addReplica(nodes[0]));
    await nodes[0].kill();
    await eventually(async () => expect(await instance.store.count('acme', 'note', 'spread')).toBe(16));
    await instance.expectWorking();
  });

  it('never shows half of a partition that is moving to another node', async () => {
    const { nodes, instance } = await fillCluster();
    const { store } = instance;
    const [from, to] = nodes;
    const [key] = await command(from, 'keys', '*:r:*');
    const id = key.at(-1);
    const slot = await command(from, 'cluster', 'keyslot', key);
    const [fromId, toId] = await Promise.all([from, to].map((node) => command(node, 'cluster', 'myid')));
    const move = (...keys) => command(from, 'migrate', '127.0.0.1', to.port, '', 0, 5000, 'keys', ...keys);
    await command(to, 'cluster', 'setslot', slot, 'importing', fromId);
    await command(from, 'cluster', 'setslot', slot, 'migrating', toId);
    await move(key);

    const [overwritten, chain] = await Promise.allSettled([
      store.commit('acme', [put(id, { ifRevision: 0 })]),
      store.readChain('acme', note(id)),
    ]);
    expect([overwritten, chain]).toMatchObject([{ reason: UNAVAILABLE }, { reason: UNAVAILABLE }]);

    await move(...(await command(from, 'cluster', 'getkeysinslot', slot, 100)));
    for (const node of nodes.toReversed()) await command(node, 'cluster', 'setslot', slot, 'node', toId);
    await instance.expectWorking();
    expect(await store.commit('acme', [put(id, { ifRevision: 1 })])).toBe(true);
  });
});
