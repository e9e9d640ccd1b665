import { expect, it, onTestFinished, vi } from 'vitest';
import { gate, KEY, keysWith, stillClock } from '../../access/support.ts';
import { describeEachStore } from '../../support/stores.ts';
import { startCollector } from '../../telemetry/collector.ts';
import { SMALL, startEmbedding, textsOf } from './support.ts';

// A dollar for each thousand tokens.
const models = { docs: { targets: [{ model: 'a/m', price: { input: 1000, output: 0 } }] } };
const tokens = (count) => ({ model: 'docs', input: 'x'.repeat(count) });
const startLimited = (limits, more) =>
  startEmbedding(
    { a: 'openai' },
    { models, keys: keysWith(limits), ...more },
    { key: KEY, clock: stillClock() },
  );

it('needs a key that may use the model', async () => {
  const keys = [{ name: 'app', key: KEY, allowed_models: ['docs'] }];
  const { a, embed } = await startEmbedding({ a: 'openai' }, { models, keys }, { key: KEY });

  expect((await embed({ model: 'docs' }, { key: 'wrong' })).status).toBe(401);
  expect((await embed({ model: 'a/m' })).status).toBe(403);
  expect((await embed({ model: 'docs', models: ['a/m'] })).status).toBe(403);
  expect(a.requests).toEqual([]);
  expect((await embed({ model: 'docs' })).status).toBe(200);
});

describeEachStore("embeddings under a key's limits", (storeConfig) => {
  it('spend its budget, also with an answer that was flawed', async () => {
    const { a, embed, gateway } = await startLimited({ usd_per_day: 2 }, storeConfig());

    expect((await embed(tokens(1000))).body.gateway.cost_usd).toBe(1);
    expect((await embed({ model: 'a/unpriced' })).body.gateway).toMatchObject({
      cost_usd: null,
      warnings: [expect.stringContaining('price is unknown')],
    });
    a.spoil(({ data }) => data.pop());
    expect((await embed(tokens(1000))).status).toBe(502);
    expect((await embed(tokens(1))).body.error.code).toBe('insufficient_quota');
    expect((await gateway.create({ model: 'docs', input: 'Hi' })).body.error.code).toBe('insufficient_quota');
  });
});

it('counts requests and tokens by the minute', async () => {
  const { embed } = await startLimited({ requests_per_minute: 2, tokens_per_minute: 1000 });

  await embed(tokens(300));
  expect((await embed(tokens(1))).headers).toMatchObject({
    'x-ratelimit-remaining-requests': '0',
    'x-ratelimit-remaining-tokens': '700',
  });
  expect((await embed(tokens(1))).body.error.message).toContain('requests_per_minute');
});

it('holds a slot while it runs. A client that leaves frees it, stops the provider and pays the estimate', async () => {
  const { a, embed } = await startLimited({ concurrent_runs: 1, tokens_per_minute: 1000 });
  const leave = new AbortController();
  a.reply(() => undefined);

  const left = embed(tokens(400), { signal: leave.signal }).catch(({ name }) => name);
  await vi.waitFor(() => expect(a.requests).toHaveLength(1), 10_000);
  expect((await embed(tokens(1))).body.error.message).toContain('concurrent_runs');
  leave.abort();
  expect([await left, await a.requests[0].closed]).toEqual(['AbortError', { finished: false }]);
  const next = await vi.waitUntil(async () => {
    const answer = await embed(tokens(1));
    return answer.status === 200 && answer;
  }, 10_000);
  expect(next.headers['x-ratelimit-remaining-tokens']).toBe('900');
});

it('refuses a list whose vectors the instance has no room for, before it is paid for', async () => {
  const { a, embed } = await startEmbedding({ a: 'openai' }, { limits: { concurrent_bodies: '2MiB' } });
  const { wait, open } = gate();
  a.reply((request) => ({ ...a.answer(request), wait }));

  const first = embed({ input: textsOf(100) });
  await vi.waitFor(() => expect(a.requests).toHaveLength(1), 10_000);
  expect((await embed({ input: textsOf(100) })).body.error.code).toBe('overloaded');
  open();
  expect([(await first).status, a.requests.length]).toEqual([200, 1]);
});

it('ends with a clear error when the instance shuts down first', async () => {
  const { a, embed, gateway } = await startEmbedding({ a: 'openai' }, { server: { shutdown_grace: '10ms' } });
  a.always(() => undefined);

  const answer = embed();
  await vi.waitFor(() => expect(a.requests).toHaveLength(1), 10_000);
  await gateway.close();
  expect((await answer).body.error.code).toBe('run_interrupted');
});

it('is priced from the bundled list, and shows in the log, the metrics and the traces without its text', async () => {
  const collector = await startCollector();
  onTestFinished(() => vi.unstubAllEnvs());
  for (const [name, value] of Object.entries(collector.env)) vi.stubEnv(name, value);
  const { embed, gateway } = await startEmbedding({ a: 'openai' });

  const { body } = await embed({ input: 'a secret'.repeat(125) });
  expect(body.gateway.cost_usd).toBeCloseTo(0.00002, 12);
  const metrics = (await gateway.request('GET', '/metrics')).body;
  expect(metrics).toMatch(
    /^sluice_tokens_total\{provider="a",model="text-embedding-3-small".*type="input"\} 1000$/m,
  );
  await gateway.close();
  expect(gateway.logs.find(({ route }) => route === '/v1/embeddings')).toMatchObject({
    status: 200,
    model: `a/${SMALL}`,
    input_tokens: 1000,
    cost_usd: body.gateway.cost_usd,
    attempts: [{ provider: 'a', error: null }],
  });
  expect(collector.tree()).toContainEqual(['POST /v1/embeddings', [`embeddings ${SMALL}`]]);
  expect(JSON.stringify([gateway.logs, metrics, collector.spans])).not.toContain('secret');
});

it('is counted in usage, under each target that was billed', async () => {
  const price = { input: 1000, output: 0 };
  const targets = ['a/m', 'b/m'].map((model) => ({ model, price }));
  const keys = [{ name: 'app', key: KEY, roles: ['caller', 'auditor'] }];
  const { a, embed, gateway } = await startEmbedding(
    { a: 'openai', b: 'openai' },
    { models: { docs: { targets } }, keys },
    { key: KEY, clock: stillClock() },
  );
  a.spoil(({ data }) => data.pop());

  const { body } = await embed({ ...tokens(500), user: 'ann' });
  expect([body.usage.total_tokens, body.gateway.cost_usd]).toEqual([1000, 1]);
  expect((await gateway.request('GET', '/v1/usage?group_by=key,model,user')).body.data).toMatchObject([
    { key: 'app', model: 'a/m', user: 'ann', requests: 0, failed_attempts: 1, input_tokens: 500, cost: 0.5 },
    { key: 'app', model: 'b/m', user: 'ann', requests: 1, failed_attempts: 0, input_tokens: 500, cost: 0.5 },
  ]);
});
