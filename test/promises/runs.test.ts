import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { as, eventsOf, outline, startWatched } from '../operations/runs/support.ts';
import { temporaryFolder } from '../support/folder.ts';
import { runCli } from '../support/process.ts';
import { BUILD_TIMEOUT, RELEASES, releasedCli, spawnReleased } from '../support/released.ts';
import { calls, lookup, refund } from '../support/shop.ts';

const [FIRST] = RELEASES;

beforeAll(() => releasedCli(FIRST), BUILD_TIMEOUT);

it('tells the timeline of what the first release stored, and lists that once it is indexed', async () => {
  const directory = temporaryFolder();
  const shop = await startWatched({
    store: { url: `file:${join(directory, 'both.db')}` },
    secret: 's'.repeat(32),
  });
  const keys = ['checkout', 'alice'].map((name) => ({ name, ...as(name), roles: ['caller', 'reviewer'] }));
  const released = await spawnReleased({ ...shop.config, keys }, { release: FIRST, ...as('checkout') });
  const deleted = await shop.plain();
  await released.request('DELETE', `/v1/responses/${deleted.id}`);
  await released.create(shop.request({ store: false }));
  shop.upstream.reply(calls(lookup(), refund()));
  const { id } = (await released.create(shop.request({ session_id: 'old' }))).body;
  const { body: successor } = await released.resume(id, { approved: true }, as('alice'));

  const timeline = await shop.timeline(successor.id);
  expect(outline(timeline)).toEqual([
    ...['response.started', 'step', 'call lookup completed', 'question', 'response.ended incomplete'],
    ...[
      'decision approved alice',
      'response.started',
      'step',
      'call refund completed',
      'response.ended completed',
    ],
  ]);
  expect(eventsOf(timeline, 'step')[0]).toMatchObject({
    at: null,
    routing: null,
    attempts: [{ provider: 'main', model: 'm', cost_usd: null }],
    cost_usd: null,
  });
  expect(eventsOf(timeline, 'call').map(({ output }) => output)).toEqual([
    'A7 was paid',
    'refunded 250 on A7',
  ]);
  expect(timeline.cost_usd).toBe(0.02);

  expect(await shop.ids()).toEqual([deleted.id]);
  const index = () => runCli(['runs', 'index', '--config', released.configFile]);
  expect((await index()).stdout).toBe('Responses: 2. Rows written: 2, removed: 1.\n');
  expect((await shop.page()).data).toEqual(timeline.responses.toReversed());
  expect(await shop.ids('session_id=old&key=checkout')).toEqual([id]);
  expect(await index()).toMatchObject({ code: 0, stdout: expect.stringContaining('removed: 0') });
  expect(await shop.timeline(successor.id)).toEqual(timeline);
});
