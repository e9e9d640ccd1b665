import { describe, expect, it } from 'vitest';
import { toUsage } from '../../src/protocol/usage.ts';
import { costOf } from '../../src/routing/targets/price.ts';
import { DOWN, startFleet } from './support/fleet.ts';

const price = { input: 2, cached_input: 0.5, output: 10 };
const targets = [{ model: 'a/m', price }, 'b/m'];

describe('gateway.cost_usd', () => {
  it('counts cached tokens at their own price', async () => {
    const { a, ask } = await startFleet({ alias: { targets } });
    a.reply({ text: 'Hi', usage: { input: 1000, cached: 800, output: 100 } });
    expect((await ask()).body.gateway.cost_usd).toBeCloseTo((200 * 2 + 800 * 0.5 + 100 * 10) / 1e6, 12);
  });

  it('sums the steps of a tool loop, each at the price of its own target', async () => {
    const { a, b, ask } = await startFleet({
      alias: { targets: [targets[0], { model: 'b/m', price: { input: 1, output: 1 } }], toolsets: ['demo'] },
      toolsets: { demo: { type: 'demo' } },
    });
    const calls = [{ name: 'refund', arguments: { order: 'A7', amount: 5 } }];
    a.reply({ calls, usage: { input: 100, output: 10 } }, DOWN);
    b.reply({ text: 'Done.', usage: { input: 150, output: 20 } });
    const { body, tried } = await ask();
    expect(tried).toEqual(['a', 'a:server_error', 'b']);
    expect(body.gateway.cost_usd).toBeCloseTo((100 * 2 + 10 * 10 + 150 + 20) / 1e6, 12);
  });

  it('is null, not 0, for an answer whose usage is all zeros', async () => {
    const { a, ask } = await startFleet({ alias: { targets } });
    a.reply({ text: 'Hi', usage: { input: 0, output: 0 } });
    expect((await ask()).body).toMatchObject({ model: 'a/m', usage: null, gateway: { cost_usd: null } });
  });

  it.each([
    [{ speed: 'fast' }, ['cost_usd is not exact: no price is known for the speed "fast".']],
    [{ inference_geo: 'us' }, ['cost_usd is not exact: no price is known for inference in the US only.']],
    [{ speed: 'standard', inference_geo: 'global' }, []],
  ])('says whether it is exact when Claude reports %j', async (served, warnings) => {
    const { a, ask } = await startFleet({ alias: { targets }, dialects: { a: 'anthropic' } });
    const usage = { input_tokens: 10, output_tokens: 5, ...served };
    a.reply({ body: { content: [{ type: 'text', text: 'Hi' }], stop_reason: 'end_turn', usage } });
    expect((await ask()).body.gateway.warnings).toEqual(warnings);
  });

  it('is null, not 0, for an unknown price', async () => {
    const { a, ask } = await startFleet({ alias: { targets } });
    a.reply(DOWN);
    expect((await ask()).body).toMatchObject({ model: 'b/m', gateway: { cost_usd: null } });
  });
});

describe("cost at a vendor's listed prices", () => {
  const usage = { input_tokens: 1000, output_tokens: 1000 };
  const text = { type: 'message', role: 'assistant', content: [{ type: 'output_text', text: 'Hi' }] };
  const call = (type, action) => ({
    id: `id_${type}_${action}`,
    type,
    status: 'completed',
    action: { type: action },
  });
  async function start(config) {
    const { a, ask } = await startFleet({
      dialects: { a: 'openai-responses' },
      providers: { a: { type: 'openai' } },
      ...config,
    });
    return async ({ model = 'a/gpt-5', calls = [], service_tier }) => {
      a.reply({ body: { status: 'completed', output: [...calls, text], usage, service_tier } });
      return (await ask({ model })).body.gateway;
    };
  }

  it('follows the tier that the provider reports, and says so if that has no price', async () => {
    const report = await start();
    const costs = {};
    for (const service_tier of ['default', 'flex', 'priority', 'fast', 'scale'])
      costs[service_tier] = await report({ model: 'a/gpt-6-astra', service_tier });
    expect(costs.default).toMatchObject({ cost_usd: 0.06, warnings: [] });
    expect(costs.fast).toMatchObject({ cost_usd: 0.12, warnings: [] });
    expect(costs.priority.cost_usd).toBe(0.12);
    expect(costs.flex.cost_usd).toBeLessThan(0.06);
    expect(costs.scale).toMatchObject({
      cost_usd: 0.06,
      warnings: [expect.stringContaining('the service tier "scale"')],
    });
  });

  it("adds each search, also to the operator's price for tokens, and names a tool that has no price", async () => {
    const report = await start({
      alias: { targets: [{ model: 'a/gpt-5', price: { input: 1, output: 1 } }] },
    });
    const calls = [
      call('web_search_call', 'search'),
      call('web_search_call', 'open_page'),
      call('file_search_call'),
      call('code_interpreter_call'),
    ];
    const { cost_usd, warnings } = await report({ calls });
    expect(cost_usd).toBeCloseTo(0.002 + 0.01 + 0.0025, 12);
    expect(warnings).toEqual(['cost_usd is not exact: no price is known for the tool code_interpreter.']);
  });
});

describe('what a provider bills', () => {
  const usage = toUsage({ input: 1111, cached: 110, cacheWrite: 1000, output: 111 });
  const billing = {
    hourCacheWriteTokens: 400,
    inputAudioTokens: 11,
    cachedAudioTokens: 10,
    outputAudioTokens: 10,
    outputImageTokens: 1,
  };

  it('has a rate for each kind of token', () => {
    const rates = {
      input: 1,
      input_audio: 2,
      cached_input: 3,
      cached_audio: 5,
      cache_write: 7,
      cache_write_1h: 11,
      output: 13,
      output_audio: 17,
      output_image: 19,
    };
    const microdollars = 1 * 2 + 100 * 3 + 10 * 5 + 600 * 7 + 400 * 11 + 100 * 13 + 10 * 17 + 1 * 19;
    expect(costOf({ usage, billing }, rates)).toEqual({ usd: microdollars / 1e6, warnings: [] });
  });

  it('names the dearer kinds that have none', () => {
    expect(costOf({ usage, billing }, price).warnings.join()).toMatch(
      /of an hour.*audio output.*image output/,
    );
  });

  it('is its own figure, where it gives one', () => {
    for (const listed of [price, undefined])
      expect(costOf({ usage, billing: { costUsd: 0.5 } }, listed).usd).toBe(0.5);
  });
});
