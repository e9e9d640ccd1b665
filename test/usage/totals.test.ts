import Anthropic from '@anthropic-ai/sdk';
import { describe, expect, it, vi } from 'vitest';
import { AMY, ANN, assistant, startApi, TOO_LONG, user } from '../support/api.ts';
import { calls, get, lookup, refund, startShop } from '../support/shop.ts';
import { openSocket } from '../support/socket.ts';
import { describeEachStore } from '../support/stores.ts';
import { startUpstream } from '../support/upstream.ts';
import { keys, pick, sum, usageOf } from './support.ts';

const priced = (model, input, output) => ({ model, price: { input, output } });
/** Claude tells its input first, so an answer that breaks off has usage. */
const BREAKS_OFF = { text: 'Half', usage: { input: 700 }, ending: 'reset' };
const routing = { retry: { attempts: 0 }, breaker: { failures: 100 } };

async function startCompany(storeConfig) {
  const claude = await startUpstream('anthropic');
  const main = priced('main/m', 1, 2);
  const document = {
    ...storeConfig,
    keys,
    routing,
    providers: { claude: claude.provider },
    toolsets: { clerk: { type: 'agent', model: 'small', description: 'Helps.' } },
    alias: { targets: [main], toolsets: ['shop', 'clerk'] },
    models: {
      plain: { targets: [main] },
      small: { targets: [priced('main/small', 0.1, 0.3)] },
      claude: { targets: [priced('claude/c', 3, 15)] },
      fallback: { targets: [priced('claude/c', 3, 15), main] },
      hedged: { targets: [priced('claude/c', 3, 15), main], hedge_after: '20ms' },
    },
  };
  const shop = await startShop(document, { key: ANN });
  return { ...shop, claude, second: await shop.another() };
}

/** Gives every response that it made, by way of both instances and every format. */
async function work({ gateway, second, upstream, claude, ask, request }) {
  const made = [];
  const create = async (instance, fields, options) =>
    made.push((await instance.create({ model: 'plain', input: 'Hi', ...fields }, options)).body);
  let answers = 0;
  upstream.always(() => ({
    text: 'Done.',
    usage: { input: 100 + ++answers, output: 20 + answers, cached: 7, reasoning: 3 },
  }));

  await Promise.all(
    Array.from({ length: 8 }, (_, index) =>
      create(
        index % 2 ? gateway : second,
        { user: `u${index % 3}`, store: index < 4 },
        { key: index < 5 ? ANN : AMY },
      ),
    ),
  );
  claude.reply({ status: 500 }, BREAKS_OFF, { wait: new Promise(() => {}) });
  await create(gateway, { model: 'fallback' });
  await create(second, { model: 'fallback', safety_identifier: 'safe' });
  upstream.reply(() => vi.waitUntil(() => claude.requests.length === 3 && 'Done.', 10_000));
  await create(gateway, { model: 'hedged' });
  await create(second, { input: [user('Hi'), assistant('Hello'), { type: 'compaction_trigger' }] });

  made.push(await ask([lookup(), { name: 'clerk', arguments: { input: 'Help.' } }], { user: 'delegator' }));
  made.push(await ask([refund()], { user: 'waiter' }));
  made.push((await second.resume(made.at(-1).id, { approved: true })).body);

  claude.reply(BREAKS_OFF);
  made.push((await gateway.stream('/v1/responses', { model: 'claude', input: 'Hi' })).response);
  claude.reply({ ...BREAKS_OFF, ending: 'hang' });
  const left = await second.open('/v1/responses', { model: 'claude', input: 'Hi' });
  await left.until('response.output_text.delta');
  left.hangUp();
  made.push(
    (await (await openSocket(second, { key: ANN })).turn({ model: 'plain', input: 'Hi', store: false }))
      .response,
  );
  upstream.reply(calls(lookup()));
  const queued = await gateway.create(request({ background: true }));
  for (const [id, status] of [
    [left.events[0].response.id, 'cancelled'],
    [queued.body.id, 'completed'],
  ]) {
    await expect.poll(async () => (await get(gateway, `/v1/responses/${id}`)).status).toBe(status);
    made.push(await get(gateway, `/v1/responses/${id}`));
  }
  return made;
}

describeEachStore('the totals of two instances', (storeConfig) => {
  it("equal the sum of the responses' own figures, under every grouping", async () => {
    const company = await startCompany(storeConfig());
    const made = await work(company);
    await company.second.close();
    const attempts = made.flatMap(({ gateway }) => gateway.attempts);
    expect(attempts).toHaveLength(company.upstream.requests.length + company.claude.requests.length);
    expect(new Set(made.map(({ status }) => status))).toEqual(
      new Set(['completed', 'incomplete', 'failed', 'cancelled']),
    );
    const expected = {
      requests: made.length,
      attempts: attempts.length,
      failed_attempts: 3,
      input_tokens: sum(made, ({ usage }) => usage.input_tokens),
      cached_tokens: sum(made, ({ usage }) => usage.input_tokens_details.cached_tokens),
      output_tokens: sum(made, ({ usage }) => usage.output_tokens),
      reasoning_tokens: sum(made, ({ usage }) => usage.output_tokens_details.reasoning_tokens),
      discarded_input_tokens: 700,
      cost: expect.closeTo(
        sum(made, ({ gateway }) => gateway.cost_usd),
        10,
      ),
      unpriced_attempts: 0,
      unreported_attempts: 1,
    };
    const groupings = ['key', 'provider', 'model', 'user', 'user,model,key,provider&bucket=day'];
    for (const query of ['', ...groupings.map((groups) => `group_by=${groups}`)]) {
      const rows = await usageOf(company.gateway, query);
      const totals = Object.keys(expected).map((figure) => [figure, sum(rows, (row) => row[figure])]);
      expect(Object.fromEntries(totals), query).toEqual(expected);
    }

    expect(pick(await usageOf(company.gateway, 'group_by=model'), 'model', 'requests', 'attempts')).toEqual([
      ['claude/c', 2, 5],
      ['main/m', 17, 19],
      ['main/small', 0, 1],
    ]);
    const byUser = await usageOf(company.gateway, 'group_by=user');
    expect(byUser.map((row) => row.user)).toEqual(['delegator', 'safe', 'u0', 'u1', 'u2', 'waiter', null]);
    for (const row of byUser) {
      const own = made.filter((response) => (response.user ?? response.safety_identifier) === row.user);
      expect([row.requests, row.cost]).toEqual([
        own.length,
        expect.closeTo(
          sum(own, (it) => it.gateway.cost_usd),
          10,
        ),
      ]);
    }
  });
});

describe('usage', () => {
  it('counts Chat Completions, Messages and compaction, each for its user', async () => {
    const { gateway, client } = await startApi({ keys });
    const [model, messages] = ['main/m', [user('Hi')]];
    const anthropic = new Anthropic({ baseURL: gateway.url, apiKey: ANN });
    await client.chat.completions.create({ model, messages, user: 'chat' });
    await client.chat.completions.stream({ model, messages, user: 'chat' }).done();
    const message = { model, messages, max_tokens: 50, metadata: { user_id: 'messages' } };
    await anthropic.messages.create(message);
    await anthropic.messages.stream(message).done();
    await client.responses.compact({ model, input: 'Hi' });
    expect(pick(await usageOf(gateway, 'group_by=user'), 'user', 'requests', 'output_tokens')).toEqual([
      ['chat', 2, 10],
      ['messages', 2, 10],
      [null, 1, 5],
    ]);
  });

  it('counts a request that every target failed, and none that called no model', async () => {
    const { gateway, upstream, ask } = await startApi({ keys });
    const repeated = { headers: { 'idempotency-key': 'once' } };
    await ask({}, repeated);
    await ask({}, repeated);
    await expect(ask({ model: 'nowhere/m' })).rejects.toThrow();
    upstream.reply({ status: 500 });
    await expect(ask({ model: 'main/down' })).rejects.toThrow();
    expect(pick(await usageOf(gateway, 'group_by=model'), 'model', 'requests', 'failed_attempts')).toEqual([
      ['main/down', 1, 1],
      ['main/m', 1, 0],
    ]);
  });

  it('never gives zero for a cost that it does not know', async () => {
    const models = {
      paid: { targets: [priced('main/paid', 1, 2)] },
      free: { targets: [priced('main/free', 0, 0)] },
      cut: { targets: [priced('main/cut', 1, 2)] },
    };
    const { gateway, upstream, ask } = await startApi({ keys, models });
    for (const model of ['paid', 'free', 'main/unlisted']) await ask({ model });
    upstream.reply({ text: 'Half', ending: 'eof' });
    await gateway.stream('/v1/responses', { model: 'cut', input: 'Hi' });
    const fields = ['cost', 'unpriced_attempts', 'unreported_attempts'];
    expect(pick(await usageOf(gateway, 'group_by=model'), 'model', ...fields)).toEqual([
      ['main/cut', null, 0, 1],
      ['main/free', 0, 0, 0],
      ['main/paid', 0.00002, 0, 0],
      ['main/unlisted', null, 1, 0],
    ]);
    expect(pick(await usageOf(gateway), ...fields)).toEqual([[0.00002, 1, 1]]);
  });

  const long = [user('One'), assistant('Two'), user('Three'), assistant('Four'), user('Five')];
  const unsaid = { usage: { input: 700 }, ending: 'error' };
  it.each([
    ['an answer that broke off untold', [{ text: 'Half', ending: 'eof' }], {}, 0],
    ['a try that was too long', [TOO_LONG, 'Done.'], { input: long, truncation: 'auto' }, 10],
  ])('and the response agree on a billed attempt before %s', async (_name, answers, fields, laterTokens) => {
    const claude = await startUpstream('anthropic');
    const main = await startUpstream();
    const providers = { claude: claude.provider, main: main.provider };
    const models = { both: { targets: [priced('claude/c', 3, 0), priced('main/m', 3, 0)] } };
    const { gateway } = await startApi({ keys, routing, providers, models });
    claude.reply(unsaid, { status: 500 });
    main.reply(...answers);
    const { response } = await gateway.stream('/v1/responses', { model: 'both', input: 'Hi', ...fields });
    const own = [700 + laterTokens, expect.closeTo((700 + laterTokens) * 3e-6, 10)];
    expect([response.usage?.input_tokens, response.gateway.cost_usd]).toEqual(own);
    expect(pick(await usageOf(gateway), 'input_tokens', 'cost')).toEqual([own]);
  });

  it("is not spoilt by a provider's absurd count", async () => {
    const { gateway, upstream, ask } = await startApi({
      keys,
      models: { paid: { targets: [priced('main/m', 1, 2)] } },
    });
    upstream.reply({ text: 'Hi', usage: { input: -50, output: 2.5 } });
    await fetch(`${gateway.url}/v1/responses`, {
      method: 'POST',
      headers: { authorization: `Bearer ${ANN}`, 'content-type': 'application/json' },
      body: JSON.stringify({ model: 'paid', input: 'Hi' }),
    });
    await ask({ model: 'paid' });
    const [row] = await usageOf(gateway);
    expect(row).toMatchObject({ requests: 2, input_tokens: 10 });
    expect([Number.isInteger(row.output_tokens), row.cost >= 0.00002]).toEqual([true, true]);
  });
});
