import Anthropic from '@anthropic-ai/sdk';
import { describe, expect, it } from 'vitest';
import { spawnGateway } from '../../support/process.ts';
import { calls, declared, get, lookup, refund, startShop, textOf } from '../../support/shop.ts';
import { describeEachStore } from '../../support/stores.ts';

const RETRY = { headers: { 'x-stainless-retry-count': '1' } };
const results = ({ body }) => body.messages.filter(({ role }) => role === 'tool');

/** A model that goes by its history alone: it makes the first of `steps` whose results it lacks. */
const following =
  (...steps) =>
  (request) =>
    steps[results(request).length] ?? 'Done.';
const refunds = (shop) => shop.ledger().filter(({ tool }) => tool === 'refund');
const pending = async (gateway) => (await get(gateway, '/v1/suspensions?status=pending')).data;

/** Sends a request and hangs up once `isTime` holds. */
async function hangUp(gateway, request, isTime) {
  const leaving = new AbortController();
  const sent = gateway.create(request, { signal: leaving.signal }).catch(() => {});
  await expect.poll(isTime).toBeTruthy();
  leaving.abort();
  await sent;
}

describeEachStore('a retry', (storeConfig) => {
  it.each([false, true])('goes on where its client hung up (stream: %s)', async (stream) => {
    const shop = await startShop(storeConfig());
    const request = shop.request({ stream });
    shop.upstream.reply(calls(refund(5)), { text: 'Half a sent', ending: 'hang', wait: stream ? 0 : 60_000 });
    const leaving = new AbortController();
    shop.gateway.create(request, { signal: leaving.signal }).catch(() => {});
    await expect.poll(() => shop.upstream.requests).toHaveLength(2);
    leaving.abort();

    const other = await shop.another();
    const response = stream
      ? (await other.stream('/v1/responses', request, RETRY)).response
      : (await other.create(request, RETRY)).body;
    expect([textOf(response), refunds(shop).length]).toEqual(['Done.', 1]);
    expect(shop.messagesSeen().map(({ role }) => role)).toEqual(['user', 'assistant', 'tool']);
  });

  it('gets the calls that ran before it, for the history that its client sends next', async () => {
    const shop = await startShop(storeConfig());
    shop.upstream.reply(calls(refund(5)), () => {});
    await hangUp(shop.gateway, shop.request(), () => shop.upstream.requests.length === 2);
    const { output } = (await shop.gateway.create(shop.request(), RETRY)).body;
    const input = [...output.map(({ id: _id, ...item }) => item), { role: 'user', content: 'Any news?' }];
    await shop.gateway.create(shop.request({ input }));
    expect(shop.resultsSeen()).toEqual(['refunded 5 on A7']);
  });

  it.each([true, false])('is shown the declared calls that ran before it (store: %s)', async (store) => {
    const shop = await startShop(storeConfig());
    const request = (fields) =>
      shop.request({ ...declared({ require_approval: 'never' }), store, ...fields });
    shop.upstream.reply(calls(refund(5)), () => {});
    await hangUp(shop.gateway, request(), () => shop.upstream.requests.length === 2);
    const { output } = (await shop.gateway.create(request(), RETRY)).body;
    expect(output.filter(({ type }) => type === 'mcp_call')).toMatchObject([
      { name: 'refund', status: 'completed', output: 'refunded 5 on A7' },
    ]);
    for (const kept of [output, output.filter(({ type }) => type !== 'reasoning')]) {
      await shop.gateway.create(request({ input: [...kept, { role: 'user', content: 'Any news?' }] }));
      expect(shop.resultsSeen()).toEqual(['refunded 5 on A7']);
    }
  });

  it('is streamed those calls under their own ids when it follows another retry', async () => {
    const shop = await startShop(storeConfig());
    const request = shop.request({ ...declared({ require_approval: 'never' }), stream: true });
    shop.upstream.reply(calls(refund(5)), () => {}, { text: 'Done.', wait: 300 });
    await hangUp(shop.gateway, request, () => shop.upstream.requests.length === 2);
    const both = await Promise.all([1, 2].map(() => shop.gateway.stream('/v1/responses', request, RETRY)));
    expect(both[0].response.output).toEqual(both[1].response.output);
    expect(both[0].response.output).toContainEqual(expect.objectContaining({ type: 'mcp_call' }));
  });

  it('is still asked about the call beside the one that was running', async () => {
    const shop = await startShop(storeConfig());
    shop.upstream.reply(calls(lookup('A7', { gate: 'g' }), refund()));
    await hangUp(shop.gateway, shop.request(), () => shop.ledger().length);
    const retry = shop.gateway.create(shop.request(), RETRY);
    await expect.poll(() => shop.gateway.logs.map(({ msg }) => msg)).toContain('A retry joined its run');
    shop.open('g');
    const { id, output, suspension } = (await retry).body;
    expect(suspension.calls).toMatchObject([{ name: 'refund' }]);
    expect([shop.ledger().length, shop.upstream.requests.length]).toEqual([1, 1]);

    // The call's id is still that of the response which stopped.
    const input = [...output.map(({ id: _id, ...item }) => item), { role: 'user', content: 'Make it 150.' }];
    await shop.gateway.create(shop.request({ input }));
    expect(shop.resultsSeen()).toEqual(['A7 was paid', expect.stringContaining('did not run')]);
    expect((await shop.gateway.resume(id, { approved: true })).status).toBe(410);
  });

  it('is one run, however many come at once', async () => {
    const shop = await startShop(storeConfig());
    const other = await shop.another();
    shop.upstream.always(following(calls(refund(5, { gate: 'g' })), calls(refund(6))));
    await hangUp(shop.gateway, shop.request(), () => shop.ledger().length);
    const retries = [shop.gateway, other, other].map((gateway) => gateway.create(shop.request(), RETRY));
    const joins = () => [...shop.gateway.logs, ...other.logs].filter(({ msg }) => /retry joined/.test(msg));
    await expect.poll(joins).toHaveLength(3);
    shop.open('g');
    const answers = await Promise.all(retries);
    expect(answers.map(({ body }) => textOf(body))).toEqual(Array(3).fill('Done.'));
    expect(refunds(shop).map(({ args }) => args.amount)).toEqual([5, 6]);
  });

  it("waits for the same question as its first try, and gets the successor's answer", async () => {
    const shop = await startShop({ ...storeConfig(), alias: { hold: '1m' } });
    shop.upstream.always(following(calls(refund())));
    await hangUp(shop.gateway, shop.request(), async () => (await pending(shop.gateway)).length);
    const [{ response_id }] = await pending(shop.gateway);
    await expect
      .poll(async () => (await get(shop.gateway, `/v1/responses/${response_id}`)).status)
      .toBe('incomplete');

    const retry = shop.gateway.create(shop.request(), RETRY);
    await expect.poll(() => shop.gateway.logs.map(({ msg }) => msg)).toContain('A retry joined its run');
    expect(await pending(shop.gateway)).toHaveLength(1);
    const { body } = await shop.gateway.resume(response_id, { approved: true });
    expect((await retry).body).toEqual(body);
    expect(refunds(shop)).toHaveLength(1);
  });

  it('after a crash takes up the run, which started no tool without its client', {
    tags: 'system',
  }, async () => {
    const { store, secret } = storeConfig();
    const shop = await startShop(
      { store: { ...store, lease: '1s' }, secret },
      { start: spawnGateway, takenOver: true },
    );
    const other = await shop.another();
    const request = shop.request({ stream: true });
    shop.upstream.reply(calls(refund(5)), () => {});
    shop.upstream.always(following(calls(refund(5)), calls(refund(6))));
    const { response } = await (await shop.gateway.open('/v1/responses', request)).until('response.created');
    await expect.poll(() => shop.upstream.requests).toHaveLength(2);
    await shop.gateway.kill();

    const stopped = () => get(other, `/v1/responses/${response.id}`);
    await expect.poll(async () => (await stopped()).error?.message).toContain('started no further tool');
    expect(refunds(shop)).toHaveLength(1);
    expect(textOf((await other.stream('/v1/responses', request, RETRY)).response)).toBe('Done.');
    expect(refunds(shop).map(({ args }) => args.amount)).toEqual([5, 6]);
  });

  it('gets as a stream a response that ended without it', { tags: 'system' }, async () => {
    const { store, secret } = storeConfig();
    const shop = await startShop(
      { store: { ...store, lease: '1s' }, secret },
      { start: spawnGateway, takenOver: true },
    );
    const request = shop.request({ ...declared(), stream: true });
    request.tools.push({ type: 'function', name: 'ping' });
    shop.upstream.reply(calls(refund(5)), () => {}, {
      reasoning: 'Hm.',
      text: 'Paid.',
      ...calls({ name: 'ping' }),
    });
    const { response } = await (await shop.gateway.open('/v1/responses', request)).until('response.created');
    await expect.poll(() => shop.upstream.requests).toHaveLength(2);
    await shop.gateway.kill();

    const other = await shop.another();
    const joined = await other.stream('/v1/responses', request, RETRY);
    expect(joined.response).toEqual(await get(other, `/v1/responses/${response.id}`));
    const done = joined.events.filter(({ type }) => type === 'response.output_item.done');
    expect(done.map(({ item }) => item)).toEqual(joined.response.output);
    expect([textOf(joined.response), done.at(-1).item.name, refunds(shop).length]).toEqual([
      'Paid.',
      'ping',
      1,
    ]);
  });

  it('is asked for by an instance that shuts down, and joins although its key has a new name', async () => {
    const key = { key: 'app-key', tenant: 'shop' };
    const server = { shutdown_grace: '50ms' };
    const shop = await startShop(
      { ...storeConfig(), server, keys: [{ ...key, name: 'app' }] },
      { key: key.key },
    );
    const other = await shop.another({ keys: [{ ...key, name: 'checkout' }] });
    shop.upstream.reply(calls(refund(5)), () => {});
    const first = shop.gateway.create(shop.request(), { headers: { 'x-stainless-retry-count': '0' } });
    await expect.poll(() => shop.upstream.requests).toHaveLength(2);
    await shop.gateway.close();
    expect(await first).toMatchObject({ status: 503, headers: { 'x-should-retry': 'true' } });
    expect(textOf((await other.create(shop.request(), RETRY)).body)).toBe('Done.');
    expect([shop.resultsSeen(), refunds(shop).length]).toEqual([['refunded 5 on A7'], 1]);
  });

  it('of a run that failed after a tool repeats only the step that failed', async () => {
    const shop = await startShop({ ...storeConfig(), routing: { retry: { attempts: 0 } } });
    shop.upstream.reply(calls(refund(5)), { status: 500 });
    expect((await shop.gateway.create(shop.request())).status).toBe(502);
    expect(textOf((await shop.gateway.create(shop.request(), RETRY)).body)).toBe('Done.');
    expect([shop.resultsSeen(), refunds(shop).length]).toEqual([['refunded 5 on A7'], 1]);
  });
});

describe('a request that comes again is a run of its own', () => {
  const keys = ['app', 'sibling'].map((name) => ({ name, key: `${name}-key`, tenant: 'shop' }));

  it.each([
    ['unmarked', {}, {}],
    ['marked as a first try', {}, { headers: { 'x-stainless-retry-count': '0' } }],
    ['from another key', {}, { ...RETRY, key: 'sibling-key' }],
    ['with another body', { temperature: 0 }, RETRY],
  ])('if it is %s', async (_, fields, options) => {
    const shop = await startShop({ keys }, { key: 'app-key' });
    shop.upstream.always(following(calls(refund(5, { gate: 'g' }))));
    await hangUp(shop.gateway, shop.request(), () => shop.ledger().length);
    shop.open('g');
    await shop.gateway.create(shop.request(fields), options);
    expect(refunds(shop)).toHaveLength(2);
  });

  it.each([false, true])('if the first has had its answer (background: %s)', async (background) => {
    const shop = await startShop();
    shop.upstream.always(following(calls(refund(5))));
    await shop.gateway.create(shop.request({ background }));
    await expect.poll(() => refunds(shop)).toHaveLength(1);
    await shop.gateway.create(shop.request({ background }), RETRY);
    await expect.poll(() => refunds(shop)).toHaveLength(2);
  });
});

describe('a stock SDK whose time-out is shorter than the hold', () => {
  const messages = [{ role: 'user', content: 'Refund A7.' }];
  const options = { timeout: 1000, maxRetries: 6 };

  it.each([
    [
      'Chat Completions',
      ({ client }, body) =>
        client.chat.completions.create(body, options).then((it) => it.choices[0].message.content),
    ],
    [
      'Messages',
      ({ url }, body) =>
        new Anthropic({ baseURL: url, apiKey: 'none', ...options }).messages
          .create({ ...body, max_tokens: 99 })
          .then((it) => it.content.at(-1).text),
    ],
  ])('asks once and pays once, over %s', async (_, send) => {
    const shop = await startShop({ alias: { hold: '1m' } });
    shop.upstream.always(following(calls(refund())));
    const { model, context } = shop.request();
    const answer = send(shop.gateway, { model, context, messages });
    await expect.poll(() => shop.gateway.logs.map(({ msg }) => msg)).toContain('A retry joined its run');
    const [{ response_id }, ...others] = await pending(shop.gateway);
    await shop.gateway.resume(response_id, { approved: true });
    expect([await answer, others, refunds(shop).length]).toEqual(['Done.', [], 1]);
  });
});
