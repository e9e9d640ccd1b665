// @module-tag system
import { expect, it } from 'vitest';
import { startShop, textOf } from '../support/shop.ts';
import { startUpstream } from '../support/upstream.ts';
import { readOnly, startMcpServer } from '../tools/support/mcp-servers.ts';
import { spawnSmall } from './support.ts';

// In a process of its own, so that a stall fails the test instead of freezing it.
const start = (config) => startShop(config, { start: spawnSmall });
const objectWith = (text, more) => ({ type: 'object', properties: { text }, ...more });
const ref = (n) => ({ $ref: `#/$defs/d${n}` });
const definitions = (count, make) =>
  Object.fromEntries(
    Array.from({ length: count + 1 }, (_, n) => [`d${n}`, n < count ? make(ref(n + 1)) : {}]),
  );

const BACKTRACKING = objectWith({ type: 'string', pattern: '^(a+)+$' });
const DOUBLING = objectWith(ref(0), { $defs: definitions(60, (next) => ({ allOf: [next, next] })) });
const text = `${'a'.repeat(60)}!`;

it("passes a request's schemas to every dialect without running or unfolding them", async () => {
  const dialects = ['openai-chat', 'openai-responses', 'anthropic', 'gemini', 'bedrock'];
  const providers = {};
  for (const dialect of dialects) {
    const upstream = await startUpstream(dialect);
    upstream.always({ calls: [{ name: 'check', arguments: { text } }] });
    providers[dialect] = upstream.provider;
  }
  const { gateway } = await start({ providers });
  const chained = objectWith(ref(0), { $defs: definitions(9000, (next) => next) });
  const wide = { type: 'object', anyOf: Array(60_000).fill({ properties: { text: true } }) };
  for (const dialect of dialects)
    for (const [name, schema] of Object.entries({ BACKTRACKING, DOUBLING, chained, wide })) {
      const { status, body } = await gateway.create({
        model: `${dialect}/claude-sonnet-4-5`,
        input: 'Hi',
        store: false,
        tools: [{ type: 'function', name: 'check', parameters: schema, strict: true }],
        text: { format: { type: 'json_schema', name: 'answer', schema } },
      });
      // A provider may refuse such a schema; the gateway has to get it there.
      expect(status === 200 || body.error.code, `${name} at ${dialect}`).toBeOneOf([
        true,
        'upstream_rejected',
      ]);
    }
}, 180_000);

const tools = [readOnly('slow', { inputSchema: BACKTRACKING }), readOnly('deep', { inputSchema: DOUBLING })];
const both = tools.map(({ name }) => ({ name, arguments: { text } }));

it('leaves the schemas of a server that the caller named to that server', async () => {
  const server = await startMcpServer({ tools });
  const { ask, resultsSeen } = await start({ mcp: { allowed_urls: [server.url] } });
  await ask(both, {
    tools: [{ type: 'mcp', server_label: 'own', server_url: server.url, require_approval: 'never' }],
  });
  expect(resultsSeen()).toEqual(['ran slow', 'ran deep']);
});

it("gives up on a value that a configured tool's schema is too slow for, and checks the next as ever", async () => {
  const server = await startMcpServer({ tools });
  const { ask, resultsSeen } = await start({
    toolsets: { remote: { type: 'mcp', url: server.url } },
    alias: { toolsets: ['remote', 'shop'] },
  });
  expect(textOf(await ask(both))).toBe('Done.');
  expect(resultsSeen()).toEqual(Array(2).fill(expect.stringContaining('took more than 500 ms')));
  await ask(['aaa', 'b'].map((text) => ({ name: 'slow', arguments: { text } })));
  expect(resultsSeen()).toEqual(['ran slow', expect.stringContaining('must match pattern')]);
});
