import { expect, test } from 'vitest';
import { textOf } from '../translation/support/items.ts';
import { added, done, ended, message, startResponses, streamOf } from './support.ts';

test('hidden reasoning is no silence, though pings alone are', async () => {
  const { upstream, create } = await startResponses({ timeouts: { first_output: '400ms' } });
  const slowly = (...opening) => ({
    ...streamOf(...opening, ...Array(8).fill({ type: 'keepalive' }), done(1, message('Yes.')), ended()),
    gap: 80,
  });
  upstream.reply(slowly(added(0, { type: 'reasoning', id: 'rs_1', summary: [] })), slowly());
  expect(textOf((await create()).body)).toBe('Yes.');
  expect((await create()).body.error.code).toBe('upstream_timeout');
});

test("the provider's own figure goes before the price list", async () => {
  const models = { priced: { targets: [{ model: 'main/m', price: { input: 2, output: 8 } }] } };
  const { upstream, send } = await startResponses({}, { models });
  for (const [told, cost] of [
    [{}, 0.01],
    [{ cost: 0.25 }, 0.25],
    [{ cost: 0 }, 0],
    [{ cost: 0.01, is_byok: true, cost_details: { upstream_inference_cost: 0.2 } }, 0.21],
    [{ cost_in_usd_ticks: 37_756_000 }, 0.0037756],
    [{ cost: -1 }, 0.01],
  ]) {
    const usage = { input_tokens: 1000, output_tokens: 1000, ...told };
    upstream.reply(streamOf(ended('completed', { output: [message('Yes.')], usage })));
    expect((await send({ model: 'priced' })).response.gateway.cost_usd).toBeCloseTo(cost, 9);
  }
});

test('max_tool_calls reaches the provider with its hosted tools', async () => {
  const { send } = await startResponses();
  const { sent, warnings } = await send({ tools: [{ type: 'web_search' }], max_tool_calls: 2 });
  expect([sent.max_tool_calls, warnings]).toEqual([2, []]);
});
