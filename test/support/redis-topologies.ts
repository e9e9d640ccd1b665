import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { vi } from 'vitest';
import { makeCertificate } from './certificate.ts';
import { freePort, startRedis } from './redis.ts';
import { startLaggingLink } from './redis-lag.ts';

const SLOTS = 16_384;
const until = (check) => vi.waitUntil(check, { timeout: 30_000, interval: 50 });

/** Sends one command to a server of ours, as its operator would. */
export async function command({ port, password }, name, ...args) {
  const client = new Redis({ host: '127.0.0.1', port, password, retryStrategy: null });
  try {
    return await client.call(name, ...args);
  } finally {
    client.disconnect();
  }
}

/** How many times a server has run each command, those inside scripts too. */
export async function commandCounts(server) {
  const report = await command(server, 'info', 'commandstats');
  const counts = [...report.matchAll(/cmdstat_(\S+):calls=(\d+)/g)];
  return Object.fromEntries(counts.map(([, name, calls]) => [name, Number(calls)]));
}

async function joinCluster(nodes, settings) {
  const busPort = await freePort();
  const node = await startRedis({
    settings: ['cluster-enabled yes', `cluster-port ${busPort}`, ...settings],
  });
  await command(node, 'cluster', 'set-config-epoch', nodes.length + 1);
  for (const other of nodes) await command(node, 'cluster', 'meet', '127.0.0.1', other.port, other.busPort);
  nodes.push({ ...node, busPort });
  return node;
}

/** Three masters. `config` is a store section for them. */
export async function startCluster(settings = []) {
  const nodes = [];
  for (let n = 0; n < 3; n++) {
    const slots = [Math.floor((n * SLOTS) / 3), Math.floor(((n + 1) * SLOTS) / 3) - 1];
    await command(await joinCluster(nodes, settings), 'cluster', 'addslotsrange', ...slots);
  }
  for (const node of nodes) {
    await until(async () => (await command(node, 'cluster', 'info')).includes('cluster_state:ok'));
  }
  return {
    nodes,
    config: { url: nodes[0].url, cluster: true },
    /** Resolves when every node knows of the replica, and so would vote for it. */
    async addReplica(master) {
      const id = await command(master, 'cluster', 'myid');
      const replica = await joinCluster(nodes, settings);
      await until(() => command(replica, 'cluster', 'replicate', id).catch(() => false));
      for (const node of nodes) {
        await until(async () => (await command(node, 'cluster', 'nodes')).includes(`slave ${id}`));
      }
      return replica;
    },
    stop: () => Promise.all(nodes.map((node) => node.stop())),
  };
}

/** Resolves when `replica` has all that `master` has now. */
export async function caughtUp(master, replica) {
  const written = Number((await command(master, 'info')).match(/master_repl_offset:(\d+)/)[1]);
  await until(async () => {
    const [, , , link, offset] = await command(replica, 'role');
    return link === 'connected' && offset >= written;
  });
}

/**
 * A master, its replica and one Sentinel, each with a password. `config` is a store section for them.
 * With `lagging`, the replica follows through `link`, which can hold the stream.
 */
export async function startSentinelGroup({ lagging = false } = {}) {
  const password = 'data-password';
  const settings = [`requirepass ${password}`, `masterauth ${password}`, 'repl-diskless-sync-delay 0'];
  const master = { ...(await startRedis({ settings })), password };
  const link = lagging ? await startLaggingLink(master.port) : undefined;
  const servers = [master];

  async function addReplica(of, port = of.port) {
    const added = await startRedis({ settings: [...settings, `replicaof 127.0.0.1 ${port}`] });
    servers.push(added);
    const isOnline = `port=${added.port},state=online`;
    await until(async () => (await command(of, 'info', 'replication')).includes(isOnline));
    return { ...added, password };
  }
  const replica = await addReplica(master, link?.port);

  const sentinel = await startRedis({
    sentinel: true,
    settings: [
      'requirepass sentinel-password',
      `sentinel monitor main 127.0.0.1 ${master.port} 1`,
      `sentinel auth-pass main ${password}`,
      'sentinel down-after-milliseconds main 1000',
      // After this long, a Sentinel points a replica straight at its master.
      `sentinel failover-timeout main ${lagging ? 600_000 : 3000}`,
    ],
  });
  await until(async () => {
    const login = { port: sentinel.port, password: 'sentinel-password' };
    return (await command(login, 'sentinel', 'replicas', 'main')).join().includes('master-link-status,ok');
  });
  return {
    master,
    replica,
    link,
    addReplica,
    sentinel: { ...sentinel, password: 'sentinel-password' },
    config: {
      url: `redis://:${password}@127.0.0.1:${sentinel.port}`,
      sentinel: { master: 'main', password: 'sentinel-password' },
    },
    stop: () => Promise.all([sentinel, ...servers, link].map((server) => server?.stop())),
  };
}

/** A Redis that speaks only TLS and wants a client certificate. `config` is a store section for it. */
export async function startTlsRedis() {
  const directory = mkdtempSync(join(tmpdir(), 'sluice-tls-'));
  const { cert, key } = makeCertificate(directory, 'redis', 'IP:127.0.0.1');
  const settings = [`tls-cert-file "${cert}"`, `tls-key-file "${key}"`, `tls-ca-cert-file "${cert}"`];
  const redis = await startRedis({ tls: true, settings });
  return {
    config: { url: redis.url, tls: { ca: cert, cert, key } },
    async stop() {
      await redis.stop();
      rmSync(directory, { recursive: true, force: true });
    },
  };
}
