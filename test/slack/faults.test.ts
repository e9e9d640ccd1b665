// @module-tag system
import { expect, it, onTestFinished } from 'vitest';
import { systemClock } from '../../src/protocol/clock.ts';
import { spawnGateway } from '../support/process.ts';
import { hasRedis, startRedis } from '../support/redis.ts';
import { startCluster } from '../support/redis-topologies.ts';
import { refund } from '../support/shop.ts';
import { describeEachStore } from '../support/stores.ts';
import { PUBLIC_URL, settled } from '../webhooks/receiver.ts';
import { linesOf } from './block-kit.ts';
import { labelsOf, startSlackShop } from './support.ts';

const secret = 's'.repeat(32);

describeEachStore('a Slack message', (storeConfig) => {
  it('is brought up to date by another instance when the one that was updating it is killed', async () => {
    const config = { ...storeConfig(), slack: { timeout: '3s' } };
    const { gateway, slack, post, another } = await startSlackShop(config, { start: spawnGateway });
    const { id, message } = await post();
    slack.intercept = () => new Promise(() => {});
    await gateway.resume(id, { approved: false }, { key: 'desk' });
    await expect.poll(() => slack.calls.length).toBe(2);
    await gateway.kill('SIGKILL');
    slack.intercept = undefined;
    await settled(await another());
    expect([slack.messages.length, message.text]).toEqual([1, 'A request from app was rejected']);
  });
});

it('is updated, and not posted again, when the instance that posted it stalled past its turn', async () => {
  let ahead = 0;
  const clock = { ...systemClock, now: () => Date.now() + ahead };
  const { gateway, slack, ask, settle } = await startSlackShop(
    { server: { public_url: PUBLIC_URL, log_level: 'debug' }, slack: { timeout: '1m' } },
    { clock },
  );
  let release;
  slack.intercept = () => new Promise((resolve) => (release = resolve));
  const { id } = await ask();
  await expect.poll(() => release).toBeDefined();
  slack.intercept = undefined;
  ahead = 70_000;
  await gateway.resume(id, { approved: false }, { key: 'desk' });
  await expect.poll(() => gateway.logs.some(({ msg }) => msg === 'A webhook was delivered')).toBe(true);
  release();
  await settle();
  expect(slack.messages.map(({ text }) => text)).toEqual(['A request from app was rejected']);
});

it.skipIf(!hasRedis)('tells whoever clicks while the store is away, and decides nothing', async () => {
  const redis = await startRedis();
  onTestFinished(() => redis.stop());
  const { gateway, slack, post, ledger } = await startSlackShop({ store: { url: redis.url }, secret });
  const { message } = await post();
  await redis.stop();
  expect((await slack.click(gateway, 'UANN', message, 'Approve')).status).toBe(200);
  await expect
    .poll(() => slack.notices)
    .toMatchObject([{ user: 'UANN', text: expect.stringContaining('store is unavailable') }]);
  expect([ledger(), labelsOf(message)]).toEqual([[], ['Approve', 'Reject']]);
});

it.skipIf(!hasRedis)('posts, takes a click and forgets on Redis Cluster', async () => {
  const cluster = await startCluster();
  onTestFinished(() => cluster.stop());
  const { gateway, slack, post, ledger, settle } = await startSlackShop({ store: cluster.config, secret });
  const { id, message } = await post([refund()]);
  await slack.click(gateway, 'UANN', message, 'Approve');
  await expect.poll(ledger).toHaveLength(1);
  await gateway.request('DELETE', `/v1/responses/${id}`);
  await settle();
  expect(linesOf(message)).toContain('Its content has been removed.');
});
