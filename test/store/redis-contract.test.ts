// @module-tag system
import { randomUUID } from 'node:crypto';
import { beforeAll, describe } from 'vitest';
import { hasRedis, startRedis } from '../support/redis.ts';
import { startCluster, startSentinelGroup, startTlsRedis } from '../support/redis-topologies.ts';
import { wholeContract } from './whole-contract.ts';

/** The user that docs/storage.md recommends: only its own keys, and no KEYS or CONFIG. */
async function startWithRestrictedUser() {
  const rights = '~sluice* &sluice* +@all -@dangerous +info';
  const { port, stop } = await startRedis({
    settings: ['user default off', `user gateway on >p@ss ${rights}`],
  });
  return { config: { url: `redis://gateway:p%40ss@127.0.0.1:${port}/3` }, stop };
}

describe.skipIf(!hasRedis).each([
  ['Redis, as a restricted user', startWithRestrictedUser],
  ['Redis over TLS', startTlsRedis],
  ['Redis behind Sentinel', startSentinelGroup],
  ['Redis Cluster', startCluster],
])('%s', { timeout: 30_000 }, (_name, start) => {
  let redis = null;
  beforeAll(async () => {
    redis = await start();
    return redis.stop;
  }, 60_000);

  const freshConfig = () => ({ ...redis.config, prefix: `sluice-${randomUUID()}` });
  wholeContract(freshConfig);
});
