// @module-tag system
import { describe, expect, it } from 'vitest';
import { PARTITIONS } from '../../src/protocol/ids.ts';
import { hasRedis, startRedis } from '../support/redis.ts';
import { startLaggingLink } from '../support/redis-lag.ts';
import { command, commandCounts, startCluster } from '../support/redis-topologies.ts';
import { eventually, forThisTest, job, note, openInstance, put, refusedFor } from './fixtures.ts';

const DURABLE = { durable: true };
const UNCONFIRMED = refusedFor('0 of the 1 Redis replicas that `store.replicas` asks for');

async function startPair() {
  const master = await forThisTest(startRedis({ settings: ['repl-diskless-sync-delay 0'] }));
  const link = await forThisTest(startLaggingLink(master.port));
  const replica = await forThisTest(startRedis({ settings: [`replicaof 127.0.0.1 ${link.port}`] }));
  const config = { url: master.url, replicas: 1 };
  const instance = await openInstance(config);
  await eventually(() => instance.store.ping());
  return { master, link, replica, config, ...instance };
}

describe.skipIf(!hasRedis)('store.replicas', () => {
  it('acknowledges nothing that rests on a write which the replica lacks', async () => {
    const { link, replica, config, store, jobs } = await startPair();
    const other = await openInstance(config);
    const decide = ({ commit }) => commit('acme', [put('decision', { ifRevision: 0 })], DURABLE);
    link.hold();
    await expect(decide(store)).rejects.toMatchObject(UNCONFIRMED);
    expect(await other.store.read('acme', note('decision'))).toBeDefined();
    expect(
      await Promise.allSettled([
        decide(store),
        decide(other.store),
        other.store.confirm('decision'),
        store.commit('acme', [{ op: 'delete', ...note('gone') }], { erase: true }),
        jobs.schedule(job('x'), 0),
        store.ping(),
      ]),
    ).toMatchObject(Array(6).fill({ reason: UNCONFIRMED }));

    link.release();
    expect(await decide(other.store)).toBe(false);
    expect(await command(replica, 'keys', '*decision')).toHaveLength(1);
  });

  it('serves plain reads and writes while a durable commit waits', async () => {
    const { master, link, store } = await startPair();
    link.hold();
    const waiting = store.commit('acme', [put('decision')], DURABLE);
    await eventually(async () => expect(await command(master, 'info')).toContain('blocked_clients:1'));
    expect(await store.commit('acme', [put('plain')])).toBe(true);
    expect(await store.read('acme', note('plain'))).toBeDefined();
    link.release();
    expect(await waiting).toBe(true);
  });

  it('confirms a delete while Redis is full, and goes on after losing its connections', async () => {
    const { master, replica, store } = await startPair();
    await command(master, 'client', 'kill', 'type', 'normal');
    await eventually(() => store.commit('acme', [put('x')], DURABLE));
    await command(master, 'config', 'set', 'maxmemory', 1);
    expect(await store.commit('acme', [{ op: 'delete', ...note('x') }], DURABLE)).toBe(true);
    expect(await command(replica, 'keys', '*')).toEqual([]);
  });

  it('sends nothing more when it is not set', async () => {
    const redis = await forThisTest(startRedis());
    const { store, jobs } = await openInstance({ url: redis.url });
    await Promise.all([
      store.commit('acme', [put('x')], DURABLE),
      store.confirm('x'),
      jobs.schedule(job('x'), 0),
    ]);
    expect(await commandCounts(redis)).not.toHaveProperty('wait');
  });

  it("asks the master of the commit's own partition on a Cluster", async () => {
    const { nodes, config, addReplica } = await forThisTest(startCluster(['repl-diskless-sync-delay 0']));
    const replica = await addReplica(nodes[1]);
    await eventually(async () => expect(await command(nodes[1], 'info')).toContain('state=online'));
    const { store } = await openInstance({ ...config, replicas: 1 });
    const ids = PARTITIONS.map((_, n) => String.fromCharCode(64 + n));
    await eventually(async () => {
      const outcomes = await Promise.allSettled(ids.map((id) => store.commit('acme', [put(id)], DURABLE)));
      const replicated = (await command(replica, 'keys', '*:r:*')).map((key) => key.at(-1));
      expect(replicated).not.toEqual([]);
      expect(outcomes).toMatchObject(
        ids.map((id) => (replicated.includes(id) ? { value: true } : { reason: UNCONFIRMED })),
      );
    });
  });
});
