import { randomBytes } from 'node:crypto';
import { beforeAll, expect, it, onTestFinished } from 'vitest';
import { hasRedis, startRedis } from '../support/redis.ts';
import { BUILD_TIMEOUT, RELEASES, releasedCli, spawnReleased } from '../support/released.ts';
import { startAsking } from '../tools/support/asking-server.ts';

const [FIRST] = RELEASES;

beforeAll(() => releasedCli(FIRST), BUILD_TIMEOUT);

it.skipIf(!hasRedis)(
  "the first release, beside this one, does not take the answer to a server's question for the tool's result",
  async () => {
    const redis = await startRedis();
    onTestFinished(redis.stop);
    const shared = { store: { url: redis.url }, secret: randomBytes(32).toString('hex') };
    const { run, decide, config, server } = await startAsking({ stateless: true }, {}, { config: shared });
    const released = await spawnReleased(config, { release: FIRST });

    const asked = await run('book');
    const answer = { output: { seat: '4A' } };
    expect((await decide(asked, answer, released)).error.message).toContain('needs a newer gateway');
    expect((await decide(asked, answer)).status).toBe('completed');
    expect(server.booked).toHaveLength(1);
  },
  60_000,
);
