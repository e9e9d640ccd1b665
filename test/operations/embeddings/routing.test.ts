import { expect, it } from 'vitest';
import { vectorOf } from '../../support/upstreams/embeddings.ts';
import { SMALL, startEmbedding, textsOf, triesOf, vectorsIn } from './support.ts';

const down = { status: 503, body: { error: { message: 'Overloaded.' } } };
const limited = { status: 429, headers: { 'retry-after': '30' }, body: { error: { message: 'Slow down.' } } };
const pair = { docs: { targets: [`a/${SMALL}`, { model: 'b/my-deployment', same_as: SMALL }] } };
const startPair = (config) => startEmbedding({ a: 'openai', b: 'azure' }, { models: pair, ...config });

it('falls back to the same model under another name, and asks it only for what is missing', async () => {
  const { a, b, embed } = await startPair();
  const input = textsOf(300);
  a.reply(a.answer, down);

  const { body, headers } = await embed({ model: 'docs', input });
  expect(vectorsIn(body)).toEqual(input.map((text) => vectorOf(text)));
  expect(triesOf(body.gateway)).toEqual(['a overloaded', 'b ok']);
  expect(b.requests.map((request) => request.body.input)).toEqual([input.slice(256)]);
  expect(body.usage.total_tokens).toBe(input.join('').length);
  expect([body.model, headers['x-sluice-provider']]).toEqual(['b/my-deployment', 'b']);
});

it('refuses whatever could give one name the vectors of two models, before any provider is asked', async () => {
  const mixed = [`a/${SMALL}`, 'b/text-embedding-3-large'];
  const { a, b, c, embed } = await startEmbedding(
    { a: 'openai', b: 'openai', c: 'openai' },
    {
      providers: {
        a: { models: ['bge'] },
        b: { default_model: 'other' },
        c: { models: ['bge'], quantization: 'int4' },
      },
      models: {
        mixed: { targets: mixed },
        spread: { targets: mixed, strategy: 'round_robin' },
        one: { targets: [mixed[0]] },
      },
    },
  );

  for (const request of [
    { model: 'mixed' },
    { model: 'spread' },
    { model: 'mixed', provider: { only: ['b'] } },
    { model: 'mixed', provider: { allow_fallbacks: false } },
    { model: 'one', models: [mixed[1]] },
    { model: 'one', provider: { fallback: 'b' } },
    { model: 'one', provider: { routing: { providers: ['b'] } } },
    { model: 'unlisted', provider: { routing: { providers: ['b'] } } },
    { model: 'bge' },
  ])
    expect((await embed(request)).body.error, JSON.stringify(request)).toMatchObject({
      code: 'invalid_value',
      message: expect.stringContaining('Vectors of different models'),
    });
  expect((await embed({ model: 'mixed' })).body.error.message).toContain(mixed[1]);
  expect([...a.requests, ...b.requests, ...c.requests]).toEqual([]);
});

it("follows an alias's strategy and a request's filters", async () => {
  const { embed } = await startPair({ models: { docs: { ...pair.docs, strategy: 'round_robin' } } });
  const servedBy = async (more) => (await embed({ model: 'docs', ...more })).headers['x-sluice-provider'];

  expect([await servedBy(), await servedBy(), await servedBy()]).toEqual(['a', 'b', 'a']);
  expect(await servedBy({ provider: { ignore: ['b'] } })).toBe('a');
});

it('passes over a target that is cooling down, and tells when to come back', async () => {
  const { a, b, embed, states } = await startPair();
  a.always(limited);

  expect(triesOf((await embed({ model: 'docs' })).body.gateway)).toEqual(['a rate_limited', 'b ok']);
  expect(triesOf((await embed({ model: 'docs' })).body.gateway)).toEqual(['b ok']);
  expect(await states()).toEqual(['cooling_down', 'healthy']);
  b.always(limited);
  expect(await embed({ model: 'docs' })).toMatchObject({
    status: 429,
    headers: { 'retry-after': expect.stringMatching(/^[123]\d$/) },
  });
});

it('keeps an embedding model healthy that is asked for a response, which OpenAI refuses as it would a key', async () => {
  const { gateway, states } = await startPair({ routing: { breaker: { failures: 1 } } });

  const { body } = await gateway.create({ model: `a/${SMALL}`, input: 'Hi' });
  expect(body.error.code).toBe('upstream_rejected');
  expect(await states()).toEqual(['healthy', 'healthy']);
});

it('tries the only target again', async () => {
  const { a, embed } = await startPair({ routing: { retry: { backoff: '1ms' } } });
  a.reply(down);

  expect(triesOf((await embed()).body.gateway)).toEqual(['a overloaded', 'a ok']);
});

it('rests a key that is refused, and goes on with the next', async () => {
  const { a, embed } = await startPair({ providers: { a: { api_key: ['spent', 'good'] } } });
  a.always((request) => (request.headers.authorization === 'Bearer spent' ? limited : a.answer(request)));

  for (let n = 0; n < 3; n++) expect(triesOf((await embed()).body.gateway)).toEqual(['a ok']);
  expect(a.requests.map(({ headers }) => headers.authorization.slice(7)).join()).toBe('spent,good,good,good');
});

it('gives up on a silent provider, and hangs up', async () => {
  const { a, embed } = await startPair({ providers: { a: { timeouts: { first_output: '50ms' } } } });
  a.always(() => undefined);

  expect(triesOf((await embed({ model: 'docs' })).body.gateway)).toEqual(['a timeout', 'b ok']);
  for (const { closed } of a.requests) expect(await closed).toEqual({ finished: false });
});

it('puts vectors in order by their index', async () => {
  const { a, embed } = await startPair();
  a.spoil(({ data }) => data.reverse());

  expect(vectorsIn((await embed({ input: ['x', 'y', 'z'] })).body)).toEqual(
    [...'xyz'].map((it) => vectorOf(it)),
  );
});

it('hands on no flawed answer', async () => {
  const { a, embed } = await startPair({ routing: { retry: { attempts: 0 }, breaker: { failures: 100 } } });
  const second = (fields) => (body) => Object.assign(body.data[1], fields);
  const input = ['x', 'y'];

  for (const [change, cause] of [
    [({ data }) => data.pop(), '1 vectors for 2 inputs'],
    [({ data }) => data.push(data[0]), '3 vectors for 2 inputs'],
    [second({ index: 0 }), 'no readable vector'],
    [second({ embedding: [0.5, null] }), 'no readable vector'],
    [second({ embedding: 'AAAA!!!!AAAAAAAAAAAA' }), 'no readable vector'],
    [second({ embedding: [0.5] }), 'vectors of 8 and of 1 dimensions'],
    [(body) => Object.assign(body, { error: { message: 'It broke.' } }), 'It broke.'],
  ]) {
    a.spoil(change);
    expect(await embed({ input })).toMatchObject({
      status: 502,
      body: { error: { message: expect.stringContaining(cause) } },
    });
    expect(vectorsIn((await embed({ model: 'docs', input })).body)).toEqual([vectorOf('x'), vectorOf('y')]);
  }
});

it('does not finish an answer with vectors of another size', async () => {
  const { a, b, embed } = await startPair();
  a.reply(a.answer, down);
  b.spoil(({ data }) => {
    for (const entry of data) entry.embedding = [1, 0];
  });

  const { error } = (await embed({ model: 'docs', input: textsOf(257) })).body;
  expect(error.message).toContain('vectors of 8 and of 2 dimensions');
});

it('names the field of a request that it refuses', async () => {
  const { a, embed } = await startPair();

  for (const [request, param] of [
    [{ input: null }, 'input'],
    [{ input: '' }, 'input'],
    [{ input: [] }, 'input'],
    [{ input: ['x', ''] }, 'input[1]'],
    [{ input: [[1], []] }, 'input[1]'],
    [{ input: [1.5] }, 'input[0]'],
    [{ input: textsOf(2049) }, 'input'],
    [{ model: null }, 'model'],
    [{ dimensions: 0 }, 'dimensions'],
    [{ encoding_format: 'int8' }, 'encoding_format'],
    [{ stream: true }, 'stream'],
  ])
    expect(await embed(request), param).toMatchObject({ status: 400, body: { error: { param } } });
  expect((await embed({ input: [] })).body.error.message).toContain('an empty list');
  expect(a.requests).toEqual([]);
});
