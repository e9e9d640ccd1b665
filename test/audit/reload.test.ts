import { expect, it, onTestFinished } from 'vitest';
import { startServer } from '../../app/server.ts';
import { resolveConfig } from '../../src/config/load.ts';
import { createCaller } from '../support/caller.ts';
import { temporaryFolder } from '../support/folder.ts';
import { hasRedis, startRedis } from '../support/redis.ts';
import { get } from '../support/shop.ts';
import { KEY, STRANGER } from './support.ts';

const keys = [
  { name: 'ann', key: KEY, roles: ['auditor'] },
  { name: 'bob', key: STRANGER, roles: ['auditor'], tenant: 'south' },
];

async function startReloadable(document) {
  const directory = temporaryFolder();
  const configOf = (keys) =>
    resolveConfig({ ...document, server: { port: 0 }, keys }, { directory, env: {} });
  const logs = [];
  const server = await startServer(configOf(keys.slice(0, 1)), {
    logDestination: { write: (line) => logs.push(line) },
  });
  onTestFinished(server.close);
  return {
    logs,
    reload: (keys) => server.reload(async () => configOf(keys)),
    async expectOneReloadEach() {
      for (const { key } of keys)
        await expect
          .poll(async () => (await get(createCaller(server.url, { key }), '/v1/audit')).data, {
            timeout: 15_000,
          })
          .toMatchObject([{ type: 'config.reloaded', actor: 'gateway' }]);
    },
  };
}

it("tells every tenant's log of a reload, and none of one that failed", async () => {
  const { reload, expectOneReloadEach } = await startReloadable();
  await reload([]);
  await reload(keys);
  await expectOneReloadEach();
});

it.skipIf(!hasRedis)(
  'tells of a reload in an outage once the store is back',
  { tags: 'system' },
  async () => {
    const redis = await startRedis();
    onTestFinished(redis.stop);
    const document = { store: { url: redis.url }, secret: 's'.repeat(32) };
    const { logs, reload, expectOneReloadEach } = await startReloadable(document);
    await redis.kill();
    await reload(keys);
    await expect.poll(() => logs.join()).toMatch('Telling the audit log of a reload failed');
    await redis.restart();
    await expectOneReloadEach();
  },
);
