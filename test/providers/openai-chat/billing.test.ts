import { expect, test } from 'vitest';
import { startTarget } from '../translation/support/targets.ts';
import { chunk, DONE, frame } from './chunks.ts';

const counts = { prompt_tokens: 1000, completion_tokens: 100, total_tokens: 1100 };
const zeros = { prompt_tokens: 0, completion_tokens: 0, total_tokens: 0, cost: 0 };

async function answerWith(type, model, ...reports) {
  const { upstream, ask } = await startTarget('openrouter', { type, model });
  upstream.reply({
    frames: [chunk({ content: 'Done.' }, 'stop'), ...reports.map((usage) => frame({ usage })), DONE],
  });
  return ask();
}

// biome-ignore format: a case a line
test.each([
  ["OpenRouter's charge", 0.5, { cost: 0.5, is_byok: false, cost_details: { upstream_inference_cost: 0.5 } }],
  ["OpenRouter's fee and the vendor's bill for an account's own key", 2.1, { cost: 0.1, is_byok: true, cost_details: { upstream_inference_cost: 2 } }],
  ["the vendor's bill where that fee is waived", 2, { cost: 0, is_byok: true, cost_details: { upstream_inference_cost: 2 } }],
  ['nothing for a free model', 0, { cost: 0 }],
  ["xAI's ticks", 0.25, { cost_in_usd_ticks: 2_500_000_000 }],
  ["Perplexity's total", 0.006, { cost: { request_cost: 0.005, total_cost: 0.006 } }],
  ["DeepInfra's estimate", 0.03, { estimated_cost: 0.03 }],
])('the cost is %s, even when zeros follow', async (_what, usd, figures) => {
  const { gateway } = await answerWith('openai-chat', 'unlisted', { ...counts, ...figures }, zeros);

  expect(gateway.cost_usd).toEqual(expect.closeTo(usd, 9));
});

test.each([
  ['a fee alone', { cost: 0.1, is_byok: true }],
  ['a negative figure', { cost: -1 }],
  ['no figure', {}],
])('%s leaves the cost unknown', async (_what, figures) => {
  const { gateway } = await answerWith('openai-chat', 'unlisted', { ...counts, ...figures }, zeros);

  expect(gateway.cost_usd).toBeNull();
});

test.each([
  [{ prompt_tokens_details: { cached_tokens: 600, cache_write_tokens: 300 } }],
  [{ prompt_tokens_details: { cached_tokens: 600, cache_creation_tokens: 300 } }],
  [{ prompt_tokens: 100, total_tokens: 200, cache_read_input_tokens: 600, cache_creation_input_tokens: 300 }],
])("the cache's reads and writes are parts of the input, from %j", async (figures) => {
  const { usage } = await answerWith('openai-chat', 'unlisted', { ...counts, ...figures });

  expect(usage).toMatchObject({
    input_tokens: 1000,
    input_tokens_details: { cached_tokens: 600, cache_write_tokens: 300 },
    output_tokens: 100,
  });
});

test('without a figure, the searches that OpenRouter counts are priced from the list', async () => {
  const costWith = async (figures) =>
    (await answerWith('openrouter', 'meta/muse-spark-1.1', { ...counts, ...figures })).gateway.cost_usd;

  const fees =
    (await costWith({ server_tool_use_details: { web_search_requests: 2 } })) - (await costWith({}));

  expect(fees).toBeCloseTo(0.005, 9);
});

test.each([
  ['audio output', { completion_tokens_details: { audio_tokens: 90 } }],
  ['image output', { completion_tokens_details: { image_tokens: 90 } }],
  [
    'cache writes of an hour',
    { cache_creation_input_tokens: 9, cache_creation: { ephemeral_1h_input_tokens: 9 } },
  ],
])('a cost says that it is not exact when the list has no price for %s', async (what, figures) => {
  const { gateway } = await answerWith('openrouter', 'meta/muse-spark-1.1', { ...counts, ...figures });

  expect(gateway.warnings).toEqual([expect.stringContaining(`no price is known for ${what}`)]);
});
