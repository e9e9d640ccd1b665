import OpenAI from 'openai';
import { describe, expect, it, onTestFinished } from 'vitest';
import { spawnGateway } from '../support/process.ts';
import { hasRedis, startRedis } from '../support/redis.ts';
import { get, lookup, startShop, textOf } from '../support/shop.ts';
import { openSocket } from '../support/socket.ts';
import { describeEachStore } from '../support/stores.ts';
import { gate, KEY, keysWith, MINUTE, plain, stillClock } from './support.ts';

const statusesOf = (answers) => answers.map(({ status }) => status).sort();

describeEachStore("a key's rates", (storeConfig) => {
  async function start(limits) {
    const clock = stillClock();
    return { clock, ...(await startShop({ ...storeConfig(), keys: keysWith(limits) }, { clock, key: KEY })) };
  }

  it("lets exactly a minute's requests through two instances, and says when there are more", async () => {
    const { gateway, another, upstream, clock } = await start({ requests_per_minute: 5 });
    const both = [gateway, await another()];
    const answers = await Promise.all(Array.from({ length: 12 }, (_, n) => both[n % 2].create(plain)));
    const served = answers.filter(({ status }) => status === 200);
    expect(served.map(({ headers }) => headers['x-ratelimit-remaining-requests']).sort()).toEqual([
      ...'01234',
    ]);
    expect(upstream.requests).toHaveLength(5);

    const refusal = await gateway.client.responses.create(plain).catch((error) => error);
    expect(refusal).toBeInstanceOf(OpenAI.RateLimitError);
    expect(refusal.message).toContain('5 requests a minute (limits.requests_per_minute)');
    expect(Object.fromEntries(refusal.headers)).toMatchObject({
      'retry-after': '10',
      'x-ratelimit-limit-requests': '5',
      'x-ratelimit-remaining-requests': '0',
      'x-ratelimit-reset-requests': '10s',
    });
    expect((await gateway.create(plain, { key: 'other-key' })).status).toBe(200);
    expect((await get(gateway, `/v1/responses/${served[0].body.id}`)).status).toBe('completed');

    clock.skip(10_000);
    const { headers } = await gateway.stream('/v1/responses', plain);
    expect(headers).toMatchObject({
      'x-ratelimit-remaining-requests': '4',
      'x-ratelimit-reset-requests': '60s',
    });
  });

  it('counts the tokens that were used, and makes a run that is under way wait for the next minute', async () => {
    const { gateway, upstream, request, ledger, clock } = await start({ tokens_per_minute: 100 });
    await gateway.create(plain);
    upstream.reply({ calls: [lookup()], usage: { input: 80, output: 5 } });
    const running = gateway.create(request());
    await expect.poll(ledger).toHaveLength(1);
    expect(await gateway.create(plain)).toMatchObject({
      status: 429,
      headers: {
        'retry-after': '10',
        'x-ratelimit-limit-tokens': '100',
        'x-ratelimit-remaining-tokens': '0',
      },
    });
    expect(await Promise.race([running, new Promise((resolve) => setTimeout(resolve, 300))])).toBeUndefined();
    expect(upstream.requests).toHaveLength(2);

    clock.skip(10_000);
    const { body, headers } = await running;
    expect([textOf(body), headers['x-ratelimit-remaining-tokens']]).toEqual(['Done.', '85']);
  });

  it('shares the slots between instances, and frees one however its run ends', async () => {
    const { gateway, another, upstream } = await start({ concurrent_runs: 2 });
    const second = await another();
    const { wait, open } = gate();
    upstream.reply({ text: 'Late.', wait }, { text: 'Cut', ending: 'hang' });
    const queued = (await gateway.create({ ...plain, background: true })).body;
    await expect.poll(() => upstream.requests).toHaveLength(1);
    const streaming = await second.open('/v1/responses', plain);
    expect(await gateway.create(plain)).toMatchObject({
      status: 429,
      headers: { 'retry-after': '1' },
      body: { error: { message: expect.stringContaining('limits.concurrent_runs') } },
    });

    streaming.hangUp();
    await expect.poll(async () => (await gateway.create(plain)).status).toBe(200);
    upstream.reply({ status: 400, body: { error: { message: 'No.' } } });
    const inTurn = [];
    for (const body of [plain, { ...plain, tools: [{ type: 'mcp', server_label: 'none' }] }, plain, plain])
      inTurn.push((await second.create(body)).status);
    expect(inTurn).toEqual([400, 400, 200, 200]);

    open();
    await expect.poll(async () => (await get(second, `/v1/responses/${queued.id}`)).status).toBe('completed');
    upstream.always({ text: 'Slow.', wait: 100 });
    expect(statusesOf(await Promise.all([gateway.create(plain), second.create(plain)]))).toEqual([200, 200]);
  });

  it('holds a slot and a reservation for longer than a lease, but not after a crash', {
    tags: 'system',
  }, async () => {
    const { store, secret } = storeConfig();
    const keys = [
      ...keysWith({ concurrent_runs: 1 }),
      { name: 'metered', key: 'metered-key', limits: { tokens_per_month: 500 } },
    ];
    const shop = await startShop({ store: { ...store, lease: '1500ms' }, secret, keys });
    const doomed = await spawnGateway(shop.config);
    const tryBoth = async (gateway, call) =>
      statusesOf(await Promise.all([KEY, 'metered-key'].map((key) => call(gateway, { key }))));
    const create = (gateway, options) => gateway.create(plain, options);
    shop.upstream.reply(...Array(2).fill({ text: 'Cut', ending: 'hang' }));
    await tryBoth(doomed, (gateway, options) => gateway.open('/v1/responses', plain, options));
    await new Promise((resolve) => setTimeout(resolve, 2000));
    await expect.poll(() => tryBoth(shop.gateway, create)).toEqual([429, 429]);

    await doomed.kill();
    await expect.poll(() => tryBoth(shop.gateway, create)).toEqual([200, 200]);
  });
});

it('counts every way to a model against the same limit, and refuses in the format of each', async () => {
  const clock = stillClock();
  const { gateway, upstream } = await startShop(
    { keys: keysWith({ requests_per_minute: 1 }) },
    { clock, key: KEY },
  );
  const socket = await openSocket(gateway, { key: KEY });
  const chat = { model: 'main/m', max_tokens: 9, messages: [{ role: 'user', content: 'Hi' }] };
  const post = (path, body) => () => gateway.request('POST', path, body);
  const doors = [
    post('/v1/responses', plain),
    post('/v1/chat/completions', chat),
    post('/v1/messages', chat),
    post('/v1/responses/compact', plain),
    post('/v1/responses/input_tokens', plain),
    () => socket.turn(plain).then((end) => ({ status: 200, ...end, body: end })),
  ];
  for (const ask of doors) {
    clock.skip(MINUTE);
    expect((await ask()).status).toBe(200);
    expect(await ask()).toMatchObject({
      status: 429,
      headers: { 'retry-after': '10', 'x-ratelimit-remaining-requests': '0' },
      body: { error: { type: 'rate_limit_error', code: 'rate_limit_exceeded' } },
    });
  }
  expect(upstream.requests).toHaveLength(5);
});

it('accepts a decision when no slot is free, runs its call, and asks the model once one is', async () => {
  const shop = await startShop({ keys: keysWith({ concurrent_runs: 1 }) }, { key: KEY });
  const { gateway, upstream } = shop;
  const { id } = await shop.ask();
  upstream.reply({ text: 'Cut', ending: 'hang' });
  const occupant = await gateway.open('/v1/responses', plain);
  const resumed = gateway.resume(id, { approved: true });
  await expect.poll(shop.ledger).toHaveLength(1);
  expect(await Promise.race([resumed, new Promise((resolve) => setTimeout(resolve, 300))])).toBeUndefined();
  expect(upstream.requests).toHaveLength(2);
  occupant.hangUp();
  expect(textOf((await resumed).body)).toBe('Done.');
});

describe.skipIf(!hasRedis)('while Redis is away', { tags: 'system' }, () => {
  it('a key with limits is refused, and what was used meanwhile is charged afterwards', async () => {
    const redis = await startRedis();
    onTestFinished(() => redis.stop());
    const config = {
      store: { url: redis.url },
      secret: 's'.repeat(32),
      keys: keysWith({ tokens_per_day: 5000 }),
    };
    const { gateway, upstream } = await startShop(config, { key: KEY, clock: stillClock() });
    const unstored = { ...plain, store: false };
    const { wait, open } = gate();
    upstream.reply({ text: 'Dear.', usage: { input: 5000 }, wait });
    const running = gateway.create(unstored);
    await expect.poll(() => upstream.requests).toHaveLength(1);
    await redis.kill();
    open();
    expect(textOf((await running).body)).toBe('Dear.');
    expect((await gateway.create(unstored)).body.error.code).toBe('store_unavailable');
    expect((await gateway.create(unstored, { key: 'other-key' })).status).toBe(200);

    await redis.restart();
    upstream.always({ text: 'Free.', usage: { input: 0, output: 0 } });
    await expect
      .poll(async () => (await gateway.create(unstored)).body.error?.code)
      .toBe('insufficient_quota');
  });
});
