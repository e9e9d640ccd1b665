import { randomBytes } from 'node:crypto';
import { beforeAll, expect, it, onTestFinished } from 'vitest';
import { keyOf } from '../support/desk.ts';
import { hasRedis, startRedis } from '../support/redis.ts';
import { BUILD_TIMEOUT, RELEASES, releasedCli, spawnReleased } from '../support/released.ts';
import { SERVED_KEYS, startServedShop, wordsOf } from '../support/served-shop.ts';
import { refund } from '../support/shop.ts';

const [FIRST] = RELEASES;

beforeAll(() => releasedCli(FIRST), BUILD_TIMEOUT);

it.skipIf(!hasRedis)(
  'the first release, beside this one, refuses to go on with a call that came over MCP',
  async () => {
    const redis = await startRedis();
    onTestFinished(redis.stop);
    const shop = await startServedShop({
      store: { url: redis.url },
      secret: randomBytes(32).toString('hex'),
    });
    const { mcp: _mcp, ...config } = shop.config;
    const keys = SERVED_KEYS.map((key) => ({ ...key, roles: key.roles?.slice(0, 1) }));
    const released = await spawnReleased(
      { ...config, keys },
      { release: FIRST, key: keyOf('alice'), directory: shop.gateway.directory },
    );
    const client = await shop.connect();

    const { _meta } = await client.callTool(refund());
    const { status, body } = await released.resume(_meta['sluice/response_id'], { approved: true });
    expect([status, body.error.message, shop.paid()]).toEqual([
      503,
      expect.stringContaining('needs a newer gateway'),
      [],
    ]);
    await shop.decide({ approved: true });
    expect(wordsOf(await client.callTool(refund()))).toBe('refunded 250 on A7');
  },
  60_000,
);
