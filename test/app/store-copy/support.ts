import { randomUUID } from 'node:crypto';
import { cpSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, expect } from 'vitest';
import { temporaryFolder } from '../../support/folder.ts';
import { freshSchema, hasPostgres, sharedPostgres } from '../../support/postgres.ts';
import { ensureBuilt, runCli } from '../../support/process.ts';
import { hasRedis, startRedis } from '../../support/redis.ts';
import { startCluster } from '../../support/redis-topologies.ts';

export const hasEveryStore = hasRedis && hasPostgres;

export const newFile = () => ({ url: `file:${join(temporaryFolder(), 'sluice.db')}` });
export const pathOf = ({ url }) => url.slice('file:'.length);

/** Starts servers for the file's tests. Each function of the result gives the `store` section of an empty store. */
export function useStores({ cluster: withCluster = false } = {}) {
  let redis, postgres, cluster;
  beforeAll(async () => {
    [redis, postgres, cluster] = await Promise.all([
      startRedis(),
      sharedPostgres(),
      withCluster ? startCluster() : undefined,
      ensureBuilt(),
    ]);
    return () => Promise.all([redis, cluster].map((server) => server?.stop()));
  }, 120_000);
  return {
    SQLite: newFile,
    Redis: () => ({ url: redis.url, prefix: randomUUID() }),
    PostgreSQL: () => ({ url: postgres.url, schema: freshSchema() }),
    Cluster: () => ({ ...cluster.config, prefix: randomUUID() }),
  };
}

const flagsOf = (side, { prefix, schema, cluster }) => [
  ...(prefix ? [`--${side}-prefix`, prefix] : []),
  ...(schema ? [`--${side}-schema`, schema] : []),
  ...(cluster ? [`--${side}-cluster`] : []),
];

export const copyArguments = (from, to) => [
  ...['store', 'copy', from.url, to.url],
  ...flagsOf('from', from),
  ...flagsOf('to', to),
];

export const tryCopy = (from, to, options) => runCli(copyArguments(from, to), options);

export async function copy(from, to, options) {
  const result = await tryCopy(from, to, options);
  expect(result.code, result.stderr).toBe(0);
  return result;
}

/** A SQLite store's files, copied: libsql keeps one that this process has opened in use until it ends. */
export function detached(store) {
  if (!store.url.startsWith('file:')) return store;
  const other = newFile();
  cpSync(dirname(pathOf(store)), dirname(pathOf(other)), { recursive: true });
  return other;
}
