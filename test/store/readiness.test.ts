import { join } from 'node:path';
import Database from 'libsql';
import { describe, expect, it, onTestFinished } from 'vitest';
import { startGateway } from '../support/gateway.ts';
import { spawnGateway } from '../support/process.ts';
import { freePort, hasRedis, startRedis } from '../support/redis.ts';
import { command } from '../support/redis-topologies.ts';
import { canFillDisk, eventually, forThisTest, limitFileSize } from './fixtures.ts';

const readiness = (gateway) => gateway.request('GET', '/readyz');
const write = (gateway, content = 'Hi') =>
  gateway.request('POST', '/v1/conversations', { items: [{ role: 'user', content }] });

async function expectNotReady(gateway, cause) {
  const { status, body } = await readiness(gateway);
  expect([status, body.error]).toMatchObject([503, { message: expect.stringContaining(cause) }]);
}

async function expectReady(gateway) {
  await eventually(async () => expect((await readiness(gateway)).status).toBe(200));
  await eventually(async () => expect((await write(gateway)).status).toBe(200));
}

describe.skipIf(!hasRedis)('readiness on Redis', { tags: 'system' }, () => {
  const setting = (name, bad, good) => [
    (redis) => command(redis, 'config', 'set', name, bad),
    (redis) => command(redis, 'config', 'set', name, good),
  ];
  const failingDisk = [
    async (redis) => {
      await command(redis, 'config', 'set', 'appendonly', 'no', 'save', '3600 1');
      limitFileSize(redis.pid(), 1);
      await command(redis, 'bgsave');
    },
    async (redis) => {
      limitFileSize(redis.pid(), 'unlimited');
      await command(redis, 'save');
    },
  ];

  it.each([
    ['maxmemory', ...setting('maxmemory', 1, 0)],
    ['min-replicas-to-write', ...setting('min-replicas-to-write', 1, 0)],
    [
      'read-only replica',
      async (redis) => command(redis, 'replicaof', '127.0.0.1', await freePort()),
      (redis) => command(redis, 'replicaof', 'no', 'one'),
    ],
    ...(canFillDisk ? [['cannot write to its disk', ...failingDisk]] : []),
  ])('fails with "%s", and recovers', async (cause, spoil, mend) => {
    const redis = await forThisTest(startRedis());
    const gateway = await startGateway({ store: { url: redis.url }, secret: 's'.repeat(32) });
    await expectReady(gateway);
    await spoil(redis);
    await eventually(() => expectNotReady(gateway, cause));
    for (let n = 0; n < 20; n++) await expectNotReady(gateway, cause);
    expect((await write(gateway)).status).toBe(503);
    await mend(redis);
    await expectReady(gateway);
  });
});

describe('readiness on SQLite', () => {
  it('fails while another program locks the file', async () => {
    const gateway = await startGateway();
    const other = new Database(join(gateway.directory, 'data/sluice.db'));
    onTestFinished(() => void other.close());
    other.exec('BEGIN IMMEDIATE');
    await expectNotReady(gateway, 'locked');
    other.exec('ROLLBACK');
    await expectReady(gateway);
  });

  it.skipIf(!canFillDisk)(
    'fails once the disk refuses a write, though a smaller one would fit',
    { tags: 'system' },
    async () => {
      const gateway = await spawnGateway();
      limitFileSize(gateway.pid, 700_000);
      await expectReady(gateway);
      expect((await write(gateway, 'x'.repeat(700_000))).status).toBe(503);
      await expectNotReady(gateway, 'disk');
      await expectNotReady(gateway, 'disk');
      limitFileSize(gateway.pid, 'unlimited');
      await expectReady(gateway);
    },
  );

  it.skipIf(!canFillDisk)(
    'fails on a full disk before any request has met it',
    { tags: 'system' },
    async () => {
      const gateway = await spawnGateway();
      limitFileSize(gateway.pid, 1);
      await expectNotReady(gateway, 'disk');
    },
  );
});
