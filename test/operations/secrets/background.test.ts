import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { eventually, forThisTest } from '../../store/fixtures.ts';
import { temporaryFolder } from '../../support/folder.ts';
import { startGateway } from '../../support/gateway.ts';
import { spawnGateway } from '../../support/process.ts';
import { hasRedis, startRedis } from '../../support/redis.ts';
import { command, commandCounts } from '../../support/redis-topologies.ts';
import { lookup, refund, startShop } from '../../support/shop.ts';
import { describeEachStore } from '../../support/stores.ts';
import { NEW, nextLog, OLD, openVault, SETTLED } from './fixtures.ts';

const fileStore = () => ({ url: `file:${join(temporaryFolder(), 'sluice.db')}` });

async function runUntilSettled(starting) {
  const gateway = await starting;
  await nextLog(gateway, SETTLED, 0);
  await gateway.close();
}

describeEachStore('rotating by the manual', (storeConfig) => {
  it('keeps a conversation and a waiting approval, also of a tenant that is away meanwhile', async () => {
    const key = 'k'.repeat(32);
    const keys = [{ name: 'app', key, tenant: 'acme', roles: ['caller', 'reviewer'] }];
    const store = { ...storeConfig().store, retention: '2s' };
    const shop = await startShop({ store, keys, secret: OLD }, { key });
    const conversation = (await shop.gateway.request('POST', '/v1/conversations', {})).body.id;
    await shop.ask([lookup('B9')], { conversation });
    const waiting = await shop.ask([refund()]);
    await shop.gateway.close();

    for (const secret of [
      [OLD, NEW],
      [NEW, OLD],
    ])
      await runUntilSettled(shop.another({ secret, keys: [] }));

    const gateway = await shop.another({ secret: NEW });
    expect((await gateway.create(shop.request({ conversation }))).body.status).toBe('completed');
    expect(shop.resultsSeen()).toEqual(['B9 was paid']);
    expect((await gateway.resume(waiting.id, { approved: true })).body.status).toBe('completed');
    expect(shop.ledger().map(({ tool }) => tool)).toEqual(['lookup', 'refund']);
  });
});

describe('resealing in the background', () => {
  it('is not undone by an instance that the roll-out has yet to reach, and covers what that writes', async () => {
    const store = fileStore();
    const { plant, secretOf } = await openVault(store);
    const before = await plant(OLD);
    const ahead = await startGateway({ store, secret: [NEW, OLD] });
    await eventually(async () => expect(await secretOf(before)).toBe(NEW));
    await nextLog(ahead, expect.stringContaining('was resealed'), 0);

    // Its short retention would have it take a silence of a moment for a rollback.
    const behind = await startGateway({ store: { ...store, retention: '1s' }, secret: [OLD, NEW] });
    await sleep(1000);
    expect(await secretOf(before)).toBe(NEW);
    const late = await plant(OLD);
    await behind.close();
    await nextLog(ahead, expect.stringContaining('was resealed'));
    expect([await secretOf(before), await secretOf(late)]).toEqual([NEW, NEW]);
  });

  it('finds what is stored after a pass, and follows a rollback', async () => {
    const store = { ...fileStore(), retention: '1s' };
    const { plant, secretOf } = await openVault(store);
    const gateway = await startGateway({ store, secret: [NEW, OLD] });
    await nextLog(gateway, SETTLED, 0);
    const late = await plant(OLD);
    await eventually(async () => expect(await secretOf(late)).toBe(NEW));
    await gateway.close();
    await runUntilSettled(startGateway({ store, secret: [OLD, NEW] }));
    expect(await secretOf(late)).toBe(OLD);
  });

  it('begins with a reload', { tags: 'system' }, async () => {
    const store = fileStore();
    const { plant, secretOf } = await openVault(store);
    const id = await plant(OLD);
    const { configFile, kill } = await spawnGateway({ store, secret: OLD });
    writeFileSync(
      configFile,
      JSON.stringify({ ...JSON.parse(readFileSync(configFile)), secret: [NEW, OLD] }),
    );
    await kill('SIGHUP');
    await eventually(async () => expect(await secretOf(id)).toBe(NEW));
  });
});

describe.skipIf(!hasRedis)('resealing on Redis', { tags: 'system' }, () => {
  it('does not walk the store with one secret, nor again at the next start', async () => {
    const redis = await forThisTest(startRedis());
    async function runBriefly(secret) {
      const gateway = await startGateway({ store: { url: redis.url }, secret });
      await sleep(300);
      await gateway.close();
    }
    await runBriefly(OLD);
    expect(await commandCounts(redis)).not.toHaveProperty('scan');
    expect(await command(redis, 'keys', '*rotation*')).toEqual([]);
    await runUntilSettled(startGateway({ store: { url: redis.url }, secret: [NEW, OLD] }));
    const { scan } = await commandCounts(redis);
    await runBriefly([NEW, OLD]);
    expect(await commandCounts(redis)).toMatchObject({ scan });
  });

  it('warns when its user may not scan, and goes on once it may', async () => {
    const user = 'user gateway on >pass ~sluice* &sluice* +@all -@dangerous -scan +info';
    const redis = await forThisTest(startRedis({ settings: [user] }));
    const store = { url: `redis://gateway:pass@127.0.0.1:${redis.port}`, retention: '1s' };
    const { plant, secretOf } = await openVault(store);
    const id = await plant(OLD);
    const { logs } = await startGateway({ store, secret: [NEW, OLD] });
    await eventually(() => expect(JSON.stringify(logs)).toMatch(/may not SCAN.*no secret may be dropped/));
    await command(redis, 'acl', 'setuser', 'gateway', '+scan');
    await eventually(async () => expect(await secretOf(id)).toBe(NEW));
  });
});
