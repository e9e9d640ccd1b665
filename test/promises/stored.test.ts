import { randomBytes } from 'node:crypto';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { temporaryFolder } from '../support/folder.ts';
import { ensureBuilt, spawnGateway } from '../support/process.ts';
import { hasRedis, startRedis } from '../support/redis.ts';
import { BUILD_TIMEOUT, RELEASES, releasedCli, spawnReleased } from '../support/released.ts';
import { historyStories } from './stories/histories.ts';
import { keyStories } from './stories/keys.ts';
import { largeRunStories } from './stories/large-runs.ts';
import { runStories } from './stories/runs.ts';
import { suspensionStories } from './stories/suspensions.ts';
import { webhookStories } from './stories/webhooks.ts';
import { keyOf, startShop } from './support/shop.ts';
import { ALONE, JOINED, LATER, tell, UPGRADED } from './support/stages.ts';

const STORIES = {
  ...suspensionStories,
  ...runStories,
  ...largeRunStories,
  ...historyStories,
  ...keyStories,
  ...webhookStories,
};
const TODAY = 'today';
const ERROR_LEVEL = 50;

const STORES = {
  // With no secret configured, the one that the release made beside the file must be found.
  SQLite: async () => ({ store: { url: 'file:./data/sluice.db' } }),
  async Redis() {
    const redis = await startRedis();
    onTestFinished(redis.stop);
    return { store: { url: redis.url }, secret: randomBytes(32).toString('hex') };
  },
};

async function deployOn(storeName) {
  const shop = await startShop(await STORES[storeName]());
  const options = { directory: temporaryFolder(), key: keyOf('checkout'), takenOver: true };
  const started = [];

  async function start(version) {
    const isReleased = version !== TODAY;
    const gateway = await (isReleased ? spawnReleased : spawnGateway)(shop.config, {
      ...options,
      release: version,
    });
    let isUp = true;
    gateway.exited.then(() => {
      isUp = false;
    });
    started.push({ ...gateway, isReleased, isUp: () => isUp });
    return started.at(-1);
  }

  async function retireReleased() {
    await Promise.all(started.filter(({ isReleased }) => isReleased).map(({ close }) => close()));
    return started.findLast(({ isUp }) => isUp());
  }

  const errorsLogged = () => started.flatMap(({ logs }) => logs.filter(({ level }) => level >= ERROR_LEVEL));
  return { shop, start, retireReleased, errorsLogged };
}

describe.each(RELEASES)('release %s', { timeout: 300_000 }, (release) => {
  beforeAll(() => Promise.all([releasedCli(release), ensureBuilt()]), BUILD_TIMEOUT);

  for (const [storeName, signal] of [
    ['SQLite', 'SIGKILL'],
    ['SQLite', 'SIGTERM'],
    ['Redis', 'SIGKILL'],
  ])
    it.skipIf(storeName === 'Redis' && !hasRedis)(
      `has all that it left in ${storeName} at a ${signal} carried on by today's code`,
      async () => {
        const { shop, start, errorsLogged } = await deployOn(storeName);
        const writer = await start(release);
        let upgraded;
        await tell(STORIES, shop, writer, {
          async [JOINED]() {
            await writer.kill(signal);
            upgraded = await start(TODAY);
            return upgraded;
          },
          [ALONE]: () => upgraded,
          async [LATER]() {
            await upgraded.close();
            upgraded = await start(TODAY);
            return upgraded;
          },
          [UPGRADED]: () => upgraded,
        });
        expect(errorsLogged()).toEqual([]);
      },
    );

  it.skipIf(!hasRedis).each([
    [release, 'SIGKILL', TODAY],
    [release, 'SIGTERM', TODAY],
    [TODAY, 'SIGKILL', release],
    [TODAY, 'SIGTERM', release],
  ])(
    'shares a Redis: %s writes and gets %s, %s carries on, and the first comes back',
    async (first, signal, second) => {
      const { shop, start, retireReleased, errorsLogged } = await deployOn('Redis');
      const writer = await start(first);
      let other;
      await tell(STORIES, shop, writer, {
        async [JOINED]() {
          other = await start(second);
          return other;
        },
        [ALONE]: () => writer.kill(signal).then(() => other),
        [LATER]: () => start(first),
        [UPGRADED]: retireReleased,
      });
      expect(errorsLogged()).toEqual([]);
    },
  );
});
