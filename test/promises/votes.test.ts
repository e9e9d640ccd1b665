import { randomBytes } from 'node:crypto';
import { beforeAll, expect, it, onTestFinished } from 'vitest';
import { as, KEYS, startOffice } from '../approvals/rules/support.ts';
import { hasRedis, startRedis } from '../support/redis.ts';
import { BUILD_TIMEOUT, RELEASES, releasedCli, spawnReleased } from '../support/released.ts';

const [FIRST] = RELEASES;

beforeAll(() => releasedCli(FIRST), BUILD_TIMEOUT);

it.skipIf(!hasRedis)(
  'the first release, beside this one, cannot release a call that needs two approvals',
  async () => {
    const redis = await startRedis();
    onTestFinished(redis.stop);
    const office = await startOffice({ store: { url: redis.url }, secret: randomBytes(32).toString('hex') });
    const { audit: _audit, toolsets, ...config } = office.config;
    const keys = KEYS.filter(({ roles }) => !roles.includes('auditor')).map(({ name, key, roles }) => ({
      name,
      key,
      roles,
    }));
    const shop = { ...toolsets.shop, approval: {} };
    const released = await spawnReleased(
      { ...config, keys, toolsets: { shop } },
      { release: FIRST, ...as('app') },
    );

    const asked = await office.ask(6000);
    const { status, body } = await office.vote('app', asked, { approved: true }, released);
    expect([status, body.error.message, office.amounts()]).toEqual([
      503,
      expect.stringContaining('needs a newer gateway'),
      [],
    ]);
    await office.vote('one', asked);
    await office.vote('two', asked);
    expect(office.amounts()).toEqual([6000]);
    expect((await released.request('GET', '/v1/suspensions')).body.data).toMatchObject([
      { status: 'resumed' },
    ]);
  },
  60_000,
);
