import { setTimeout as sleep } from 'node:timers/promises';
import { onTestFinished, vi } from 'vitest';
import { command, startSentinelGroup } from '../support/redis-topologies.ts';

const LAG_MS = 800;
/** For answers that were under way when a failover ended. */
const AFTERMATH_MS = 1000;
const until = (check) => vi.waitUntil(() => check().catch(() => false), { timeout: 90_000, interval: 100 });

/** A Redis master and its replica under a Sentinel, and the ways to hurt them. */
export async function startRedisStore() {
  const group = await startSentinelGroup();
  onTestFinished(group.stop);
  let { master, replica } = group;
  let failoverEnd = 0;
  const sentinel = (...args) => command(group.sentinel, 'sentinel', ...args);
  // A busy machine must not set off a failover of its own in the middle of another move.
  await sentinel('set', 'main', 'down-after-milliseconds', 600_000, 'failover-timeout', 30_000);
  const replicated = () =>
    until(async () => (await command(master, 'info', 'replication')).includes('state=online'));

  return {
    config: group.config,
    isFailingOver: () => Date.now() < failoverEnd,
    hasFailedOverSince: (time) => time < failoverEnd,

    async restart() {
      await master.kill();
      await sleep(300);
      await master.restart();
      await replicated();
    },

    /** The master dies with writes that its replica never got, and comes back as the replica. */
    async failOver() {
      failoverEnd = Number.POSITIVE_INFINITY;
      replica.freeze();
      await command(master, 'client', 'kill', 'type', 'replica');
      await sleep(LAG_MS);
      await master.kill();
      replica.thaw();
      [master, replica] = [replica, master];
      await until(async () => {
        const [, port] = await sentinel('get-master-addr-by-name', 'main');
        if (Number(port) === master.port) return true;
        await sentinel('failover', 'main');
      });
      await replica.restart();
      await command(replica, 'replicaof', '127.0.0.1', master.port);
      await command(replica, 'config', 'rewrite');
      await replicated();
      failoverEnd = Date.now() + AFTERMATH_MS;
    },
  };
}
