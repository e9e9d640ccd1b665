import { randomBytes, randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { beforeAll, describe } from 'vitest';
import { freshSchema, hasPostgres, sharedPostgres } from './postgres.ts';
import { hasRedis, startRedis } from './redis.ts';

const secret = () => randomBytes(32).toString('hex');

/**
 * Defines the same tests on SQLite, and on a real Redis and PostgreSQL, where they are system tests.
 * Each call of `storeConfig` gives an empty store.
 *
 * @example
 * describeEachStore('a chain', (storeConfig) => {
 *   it('goes on at another instance', async () => {
 *     const config = { ...storeConfig(), providers };
 *     const [first, second] = [await startGateway(config), await startGateway(config)];
 *   });
 * });
 */
export function describeEachStore(name, define) {
  describe(`${name}, on SQLite`, () => {
    let folder;
    beforeAll(() => {
      folder = mkdtempSync(join(tmpdir(), 'sluice-store-'));
      return () => rmSync(folder, { recursive: true, force: true });
    });
    define(() => ({ store: { url: `file:${join(folder, `${randomUUID()}.db`)}` }, secret: secret() }));
  });

  describe.skipIf(!hasRedis)(`${name}, on Redis`, { tags: 'system' }, () => {
    let redis;
    beforeAll(async () => {
      redis = await startRedis();
      return () => redis.stop();
    });
    define(() => ({ store: { url: redis.url, prefix: randomUUID() }, secret: secret() }));
  });

  describe.skipIf(!hasPostgres)(`${name}, on PostgreSQL`, { tags: 'system' }, () => {
    let postgres;
    beforeAll(async () => {
      postgres = await sharedPostgres();
    });
    define(() => ({ store: { url: postgres.url, schema: freshSchema() }, secret: secret() }));
  });
}
