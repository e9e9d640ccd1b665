import { randomBytes } from 'node:crypto';
import { beforeAll, expect, it, onTestFinished } from 'vitest';
import { argumentsIn, bash, POLICY, TOOLS } from '../run/client-tools/support.ts';
import { hasRedis, startRedis } from '../support/redis.ts';
import { BUILD_TIMEOUT, RELEASES, releasedCli, spawnReleased } from '../support/released.ts';
import { refund, startShop } from '../support/shop.ts';

const [FIRST] = RELEASES;

beforeAll(() => releasedCli(FIRST), BUILD_TIMEOUT);

it.skipIf(!hasRedis).each([
  ['waits for a person', 'make', []],
  ['is allowed, and waits with a server call', 'ls', [refund()]],
])(
  'the first release, beside this one, refuses to go on with a withheld call that %s',
  async (_, command, others) => {
    const redis = await startRedis();
    onTestFinished(redis.stop);
    const shared = { store: { url: redis.url }, secret: randomBytes(32).toString('hex') };
    const shop = await startShop({ ...shared, alias: { client_tools: POLICY } });
    const { client_tools: _rules, ...support } = shop.config.models.support;
    const released = await spawnReleased({ ...shop.config, models: { support } }, { release: FIRST });

    const { id } = await shop.ask([bash(command), ...others], { tools: TOOLS });
    const { status, body } = await released.resume(id, { approved: true });
    expect([status, body.error?.message, shop.ledger()]).toEqual([
      503,
      expect.stringContaining('needs a newer gateway'),
      [],
    ]);
    expect(argumentsIn((await shop.gateway.resume(id, { approved: true })).body)).toEqual([{ command }]);
  },
  60_000,
);
