// @module-tag system
import { describe, expect, it } from 'vitest';
import { startEmbedder } from '../../support/embedder.ts';
import { startGateway } from '../../support/gateway.ts';
import { startUpstream } from '../../support/upstream.ts';
import { vectorOf } from '../../support/upstreams/embeddings.ts';
import { SMALL, startEmbedding, textsOf, vectorsIn } from './support.ts';

const TITAN = 'amazon.titan-embed-text-v2:0';

describe.each([
  // The vendor, its model, a number of inputs, and the calls that they take.
  ['openai', SMALL, 300, 2],
  ['azure', 'my-deployment', 3, 1],
  ['mistral', 'codestral-embed', 300, 2],
  ['gemini', 'models/gemini-embedding-001', 201, 3],
  ['vertex', 'text-embedding-005', 251, 2],
  ['vertex', 'gemini-embedding-001', 3, 3],
  ['vertex', 'gemini-embedding-2', 3, 3],
  ['bedrock', TITAN, 12, 12],
  ['bedrock', 'eu.cohere.embed-v4:0', 97, 2],
])('%s with %s', (vendor, name, count, calls) => {
  it('gives the SDK every vector in order, in both encodings, at the size that is asked for', async () => {
    const { a, gateway } = await startEmbedding({ a: vendor });
    const model = `a/${name}`;
    const input = textsOf(count);

    const list = await gateway.client.embeddings.create({ model, input });
    expect(vectorsIn(list)).toEqual(input.map((text) => vectorOf(text)));
    expect(list.data.map(({ index }) => index)).toEqual([...input.keys()]);
    expect(list).toMatchObject({ model, gateway: { attempts: [{ provider: 'a', error: null }] } });
    expect(a.requests).toHaveLength(calls);
    if (vendor === 'gemini') expect(list.gateway.warnings).toEqual([expect.stringContaining('estimates')]);
    const tokens = vendor === 'gemini' ? 2 * count : input.join('').length;
    expect(list.usage).toEqual({ prompt_tokens: tokens, total_tokens: tokens });

    const asked = { model, input: 'Grüße 👋', dimensions: 256, encoding_format: 'float' };
    expect(vectorsIn(await gateway.client.embeddings.create(asked))).toEqual([vectorOf('Grüße 👋', 256)]);
  });
});

it("reaches a deployment through Azure's dated API", async () => {
  const azure = await startEmbedder('azure');
  const base_url = `${new URL(azure.url).origin}/openai?api-version=2025-04-01-preview`;
  const { client } = await startGateway({ providers: { a: { ...azure.provider, base_url } } });

  expect(vectorsIn(await client.embeddings.create({ model: 'a/docs', input: 'Hi' }))).toEqual([
    vectorOf('Hi'),
  ]);
  expect(azure.requests[0].url).toBe('/openai/deployments/docs/embeddings?api-version=2025-04-01-preview');
});

it('takes token ids where the provider does, and says so where it does not', async () => {
  const { embed } = await startEmbedding({ a: 'openai', g: 'gemini' });

  expect(vectorsIn((await embed({ input: [5, 0, 7] })).body)).toEqual([vectorOf([5, 0, 7])]);
  expect(vectorsIn((await embed({ input: [[5], [6, 7]] })).body)).toEqual([vectorOf([5]), vectorOf([6, 7])]);
  expect((await embed({ model: 'g/gemini-embedding-001', input: [5] })).body.error).toMatchObject({
    code: 'unsupported_parameter',
    param: 'input',
    message: expect.stringContaining('text, not token ids'),
  });
});

it("passes on a vendor's own fields and the operator's options, and drops none in silence", async () => {
  const options = { 'codestral-*': { output_dtype: 'float' } };
  const { a, g, b, m, embed } = await startEmbedding(
    { a: 'openai', g: 'gemini', b: 'bedrock', m: 'mistral' },
    { providers: { m: { options } } },
  );
  const cohere = 'b/cohere.embed-english-v3';

  expect((await embed({ user: 'ann' })).body.gateway.warnings).toEqual([]);
  expect(a.requests[0].body.user).toBe('ann');
  expect((await embed({ dimension: 4 })).body.error.message).toContain('dimension: Extra inputs');
  await embed({ model: 'g/gemini-embedding-001', task_type: 'RETRIEVAL_QUERY' });
  expect(g.requests[0].body.requests[0].taskType).toBe('RETRIEVAL_QUERY');
  expect((await embed({ model: cohere, user: 'ann' })).body).toMatchObject({
    data: [{ embedding: vectorOf('Hello') }],
    gateway: { warnings: [expect.stringContaining('`user` was not passed on')] },
  });
  await embed({ model: cohere, input_type: 'search_query' });
  expect(b.requests.map(({ body }) => body.input_type)).toEqual(['search_document', 'search_query']);
  expect((await embed({ model: cohere, task_type: 'CLUSTERING' })).body.error).toMatchObject({
    code: 'unsupported_parameter',
    param: 'task_type',
    message: expect.stringContaining('input_type, truncate'),
  });
  await embed({ model: 'm/codestral-embed', output_dtype: 'int8' });
  expect(m.requests[0].body.output_dtype).toBe('float');
});

it('gives a model of one size only that size', async () => {
  const { embed } = await startEmbedding({ a: 'openai', b: 'bedrock' });

  for (const model of ['b/amazon.titan-embed-text-v1', 'b/cohere.embed-english-v3']) {
    expect((await embed({ model, dimensions: 8 })).status).toBe(200);
    expect((await embed({ model, dimensions: 4 })).body.error).toMatchObject({
      code: 'unsupported_parameter',
      param: 'dimensions',
      message: expect.stringContaining('8 dimensions, where 4 were asked for'),
    });
  }
  expect((await embed({ model: 'a/text-embedding-ada-002', dimensions: 4 })).body.error.code).toBe(
    'unsupported_parameter',
  );
});

it.each([
  ['openai', SMALL, 40, 8000],
  ['vertex', 'text-embedding-005', 25, 2000],
])('halves a batch that has too many tokens for %s', async (vendor, name, count, length) => {
  const { a, embed } = await startEmbedding({ a: vendor });
  const input = textsOf(count).map((text) => text.padEnd(length, '.'));

  const { body } = await embed({ model: `a/${name}`, input });
  expect(a.requests[0].refusal.status).toBe(400);
  expect(vectorsIn(body)).toEqual(input.map((text) => vectorOf(text)));
  expect(body.usage.total_tokens).toBe(count * length);
});

it('refuses an input that is too long, or warns that the provider cut it', async () => {
  const { embed } = await startEmbedding({ a: 'openai', v: 'vertex' });
  const input = ['short', 'x'.repeat(9000)];

  expect((await embed({ input })).body.error.code).toBe('context_length_exceeded');
  expect((await embed({ model: 'v/text-embedding-005', input })).body.gateway.warnings).toEqual([
    expect.stringContaining('the provider cut it'),
  ]);
});

it.each([
  ['openai', 'gpt-5', 'not allowed to generate embeddings'],
  ['azure', 'gpt-5', 'does not work with the specified model'],
  ['gemini', 'gemini-2.5-pro', 'not supported for embedContent'],
  ['bedrock', 'anthropic.claude-sonnet-4-5', 'amazon.titan-embed and cohere.embed'],
])('refuses a chat model at %s, which stays healthy, as its keys do', async (vendor, name, cause) => {
  const { embed, states, gateway } = await startEmbedding(
    { a: vendor },
    { providers: { a: { api_key: ['one', 'two'], models: [name] } }, routing: { breaker: { failures: 1 } } },
  );

  expect(await embed({ model: name })).toMatchObject({
    status: 400,
    body: { error: { message: expect.stringContaining(cause) } },
  });
  expect(await states()).toEqual(['healthy']);
  expect(gateway.logs.filter(({ msg }) => /resting/.test(msg))).toEqual([]);
});

it('says that a provider has no embeddings', async () => {
  const { embed } = await startEmbedding(
    {},
    { providers: { claude: (await startUpstream('anthropic')).provider, demo: { type: 'demo' } } },
  );

  for (const model of ['claude/claude-sonnet-4-5', 'demo/demo'])
    expect((await embed({ model })).body.error).toMatchObject({
      code: 'unsupported_parameter',
      message: expect.stringContaining(`${model} (unsupported): This provider has no embeddings.`),
    });
});
