// @module-tag system
import { gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { gate } from '../access/support.ts';
import { startShop, textOf } from '../support/shop.ts';
import { MIB, plain, postAndRead, spawnSmall } from './support.ts';

const withInput = (json) => `{"model":"main/m","input":${json}}`;
const list = (count, entry) => `[${Array(count).fill(entry)}]`;
const tools = (count) => Array.from({ length: count }, (_, n) => ({ type: 'function', name: `tool_${n}` }));
const withTool = (schema) =>
  withInput(`"Hi","tools":[{"type":"function","name":"find","parameters":${schema}}]`);
const fields = (count) => Object.fromEntries(Array.from({ length: count }, (_, n) => [`field_${n}`, {}]));
const MESSAGE = '{"role":"user","content":"Hi"}';

it('refuses a request over each default limit by its name, and serves one at the limit', async () => {
  const { gateway, upstream } = await startShop({}, { start: spawnSmall });
  const huge = Buffer.from(withInput(`"${'x'.repeat(50 * MIB)}"`));
  const nested = (depth) => `{"model":"main/m","input":"Hi","deep":${'['.repeat(depth)}${']'.repeat(depth)}}`;
  const over = [
    [413, 'limits.body', huge],
    [413, 'limits.body', huge, { 'transfer-encoding': 'chunked' }],
    [413, 'limits.body', Buffer.concat(Array(40).fill(gzipSync(huge))), { 'content-encoding': 'gzip' }],
    [400, 'limits.json_depth', nested(200)],
    [400, 'limits.json_depth', '['.repeat(40 * MIB)],
    [400, 'limits.json_values', withInput(`[${'{},'.repeat(15 * MIB)}{}]`)],
    [400, 'limits.json_fields', withTool(JSON.stringify({ properties: fields(10_001) }))],
    [400, 'limits.input_items', withInput(list(20_001, MESSAGE))],
    [400, 'limits.tools', JSON.stringify({ ...plain, tools: tools(1025) })],
    [400, "'input[0].content[0]", withInput(`[{"role":"user","content":${list(990_000, '1')}}]`)],
    [400, "'input[0].content[0].type'", withInput(`[{"role":"user","content":${list(490_000, '{}')}}]`)],
    [400, "'include[0]'", `{"model":"main/m","input":"Hi","include":${list(990_000, '1')}}`],
  ];
  for (const [status, named, body, headers] of over) {
    expect(await postAndRead(gateway, body, headers)).toMatchObject({
      status,
      body: { error: { message: expect.stringContaining(named) } },
    });
  }
  expect(upstream.requests).toEqual([]);

  for (const body of [
    withInput(`"€${'x'.repeat(50 * MIB - 40)}"`),
    nested(199),
    withTool(JSON.stringify({ type: 'object', properties: fields(10_000) })),
    withInput(list(20_000, MESSAGE)),
    JSON.stringify({ ...plain, tools: tools(1024) }),
  ])
    expect(textOf((await postAndRead(gateway, body)).body)).toBe('Done.');
}, 180_000);

it("refuses a tool's result and a provider's event over their default limits, and a tool that never ends", async () => {
  const files = {
    'tools.js': `export default [
      { name: 'flood', execute: () => 'x'.repeat(${10 * MIB + 1}) },
      { name: 'hang', execute: () => new Promise(() => {}) },
    ];`,
  };
  const { gateway, upstream, resultsSeen, ask } = await startShop(
    {
      limits: { tool_timeout: '2s' },
      toolsets: { wild: { type: 'module', path: 'tools.js' } },
      alias: { toolsets: ['wild'] },
    },
    { start: spawnSmall, files },
  );
  expect(textOf(await ask([{ name: 'flood' }, { name: 'hang' }], { context: undefined }))).toBe('Done.');
  expect(resultsSeen()).toEqual([
    expect.stringContaining('limits.tool_result'),
    expect.stringMatching(/time/),
  ]);

  upstream.always({ frames: ['data: "', ...Array(600).fill(Buffer.alloc(MIB, 'x'))] });
  expect(await gateway.stream('/v1/responses', plain)).toMatchObject({
    status: 502,
    body: { error: { message: expect.stringContaining('limits.upstream_event') } },
  });
  expect(await upstream.requests.at(-1).closed).toEqual({ finished: false });
});

it.each([
  ['long texts', () => withInput(`"€${'x'.repeat(24 * MIB)}"`)],
  ['many small values', () => withTool(`{"type":"object","anyOf":${list(490_000, '{}')}}`)],
])(
  'sheds a burst of %s that would fill the heap, and goes on serving',
  async (_name, make) => {
    const { gateway, upstream } = await startShop({}, { start: spawnSmall });
    const body = Buffer.from(make());
    const held = gate();
    upstream.always(({ text }) => ({ text: 'Done.', wait: text.length > MIB ? held.wait : 0 }));
    const answers = [];
    const burst = Array.from({ length: 24 }, async () => answers.push(await postAndRead(gateway, body)));
    await expect.poll(() => answers.length + upstream.requests.length, { timeout: 90_000 }).toBe(24);
    expect(new Set(answers.map(({ status, body }) => `${status} ${body.error.code}`))).toEqual(
      new Set(['503 overloaded']),
    );
    expect((await gateway.create(plain)).status).toBe(200);

    held.open();
    await Promise.all(burst);
    expect(answers.at(-1).status).toBe(200);
    expect((await postAndRead(gateway, body)).status).toBe(200);
  },
  180_000,
);
