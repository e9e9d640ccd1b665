import { describe, expect, it, onTestFinished } from 'vitest';
import { freePort, hasRedis, startRedis } from '../support/redis.ts';
import { get } from '../support/shop.ts';
import { newSecret, settled, startReceiver, startShopWith } from './receiver.ts';

const about = (gateway, level) => gateway.logs.filter((line) => line.webhook && line.level === level);
const warnings = (gateway) => about(gateway, 40);
const errors = (gateway) => about(gateway, 50);

/** The system's clock, which a test can put forward. */
function adjustableClock() {
  const clock = {
    ahead: 0,
    now: () => Date.now() + clock.ahead,
    after(ms, callback) {
      const timer = setTimeout(callback, ms);
      return () => clearTimeout(timer);
    },
  };
  return clock;
}

it('names each kind of failure in the log, without the address or what the receiver echoed', async () => {
  const elsewhere = await startReceiver();
  const answers = {
    echo: { status: 500, body: 'You sent A7' },
    moved: { status: 307, headers: { location: elsewhere.webhook.url } },
    silent: 'hang',
    slack: { status: 404, body: 'channel_not_found' },
  };
  const webhooks = { down: { url: `http://127.0.0.1:${await freePort()}/T0KEN`, secret: newSecret() } };
  for (const [name, answer] of Object.entries(answers))
    webhooks[name] = (await startReceiver(answer)).webhook;
  webhooks.silent.timeout = '200ms';
  const { gateway, ask } = await startShopWith(webhooks);
  await ask();
  await expect
    .poll(() => Object.fromEntries(warnings(gateway).map(({ webhook, cause }) => [webhook, cause])))
    .toEqual({
      down: 'ECONNREFUSED',
      echo: 'HTTP 500',
      moved: 'HTTP 307, a redirect, which is not followed',
      silent: 'no answer within 200 ms',
      slack: 'HTTP 404 channel_not_found',
    });
  expect(elsewhere.tries).toEqual([]);
  expect(JSON.stringify(gateway.logs)).not.toMatch(/T0KEN|A7|whsec_/);
  expect(await get(gateway, '/metrics')).toContain('sluice_pending_webhooks{tenant="default"} 5\n');
});

it('waits as long as Retry-After asks, and gives up aloud once retry_for is over', async () => {
  const clock = adjustableClock();
  const patient = await startReceiver({ status: 429, headers: { 'retry-after': '200' } });
  const eager = await startReceiver(500);
  const webhooks = { patient: { ...patient.webhook, retry_for: '4m' }, eager: eager.webhook };
  const { gateway, ask } = await startShopWith(webhooks, {}, { clock });
  const { suspension } = await ask();
  await expect.poll(() => warnings(gateway).length).toBeGreaterThanOrEqual(2);

  eager.answer = 204;
  clock.ahead = 60_000;
  await eager.next('suspension.created');
  expect(patient.tries).toHaveLength(1);

  clock.ahead = 250_000;
  await settled(gateway);
  expect(errors(gateway)).toMatchObject([
    {
      webhook: 'patient',
      webhook_id: patient.tries[0].event.id,
      subject: suspension.id,
      attempt: 2,
      cause: 'HTTP 429',
    },
  ]);
  expect(await get(gateway, '/metrics')).toContain('{webhook="patient",outcome="abandoned"} 1\n');
});

it('keeps a delivery while its webhook is gone, and sends it to the mended address', async () => {
  const [wrong, right] = [await startReceiver(404), await startReceiver()];
  const first = await startShopWith({ ops: wrong.webhook });
  const { directory } = first.gateway;
  await first.ask();
  await expect.poll(() => wrong.tries.length).toBeGreaterThan(0);
  await first.gateway.close();

  const { gateway: without } = await startShopWith({}, {}, { directory });
  await expect.poll(() => warnings(without)[0]?.cause).toMatch(/no such webhook/);
  await without.close();

  await startShopWith({ ops: right.webhook }, {}, { directory });
  expect((await right.next('suspension.created')).id).toBe(wrong.tries[0].event.id);
});

it('lets a receiver that hangs hold only 16 jobs, and delivers the rest once it answers', async () => {
  const [stuck, well] = [await startReceiver('hang'), await startReceiver()];
  const clock = adjustableClock();
  const timeouts = [];
  const { after } = clock;
  clock.after = (ms, callback) => {
    if (ms === 77_000) timeouts.push(callback);
    return after(ms, callback);
  };
  const webhooks = { stuck: { ...stuck.webhook, timeout: '77s' }, well: well.webhook };
  const { gateway, ask } = await startShopWith(webhooks, {}, { clock });
  for (let count = 0; count < 20; count++) await ask();
  await expect.poll(() => [well.taken.length, stuck.tries.length]).toEqual([20, 16]);
  stuck.answer = 204;
  for (const timeUp of timeouts) timeUp();
  await settled(gateway);
  expect(new Set(stuck.taken.map(({ id }) => id)).size).toBe(20);
});

describe.skipIf(!hasRedis)('when Redis is away as a background response ends', { tags: 'system' }, () => {
  it('the answer and its webhook are stored once it is back, without a second model call', async () => {
    const redis = await startRedis();
    onTestFinished(() => redis.stop());
    const receiver = await startReceiver();
    const shop = await startShopWith(
      { ops: receiver.webhook },
      { store: { url: redis.url }, secret: 's'.repeat(32) },
    );
    shop.upstream.reply(async ({ closed }) => {
      await redis.kill();
      closed.then(() => redis.restart());
      return 'Done.';
    });
    const { id } = (await shop.gateway.create(shop.request({ background: true }))).body;
    await receiver.next('response.completed', id);
    expect(shop.upstream.requests).toHaveLength(1);
  });
});
