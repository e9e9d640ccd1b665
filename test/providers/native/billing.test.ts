import { expect, test } from 'vitest';
import { MODELS, PNG, start } from './support.ts';

// Each rate shows in digits of its own, so that a sum tells what was counted.
const price = {
  input: 0,
  output: 0,
  cached_input: 0,
  cache_write: 1,
  cache_write_1h: 100,
  web_search: 1000,
};

async function billed(dialect, body, { model = MODELS[dialect], headers } = {}) {
  const models = { priced: { targets: [{ model: `main/${model}`, price }] } };
  const { ask, upstream } = await start(dialect, { config: { models } });
  upstream.reply({ body, headers });
  const response = await ask({ model: 'priced' });
  return [Math.round(response.gateway.cost_usd * 1e6), response.service_tier];
}

const geminiSays = (usageMetadata, more, parts = [{ text: 'Hi' }]) => ({
  candidates: [{ content: { parts }, finishReason: 'STOP', ...more }],
  usageMetadata: { promptTokenCount: 20, candidatesTokenCount: 9, ...usageMetadata },
});

test("Anthropic's searches, tier and cache writes of an hour are counted", async () => {
  const usage = {
    cache_creation_input_tokens: 7,
    cache_creation: { ephemeral_5m_input_tokens: 4, ephemeral_1h_input_tokens: 3 },
    server_tool_use: { web_search_requests: 2 },
    service_tier: 'priority',
  };
  const body = { content: [{ type: 'text', text: 'Hi' }], stop_reason: 'end_turn', usage };

  expect(await billed('anthropic', body)).toEqual([2_000_304, 'priority']);
});

test("Bedrock's cache writes of an hour are counted", async () => {
  const cacheDetails = [
    { ttl: '1h', inputTokens: 3 },
    { ttl: '5m', inputTokens: 4 },
  ];
  const usage = { inputTokens: 1, outputTokens: 1, cacheWriteInputTokens: 7, cacheDetails };
  const body = { output: { message: { content: [{ text: 'Hi' }] } }, stopReason: 'end_turn', usage };

  expect(await billed('bedrock', { ...body, serviceTier: { type: 'flex' } })).toEqual([304, 'flex']);
});

test("Gemini's audio and image tokens cost their own rates in the bundled prices", async () => {
  const { ask, upstream } = await start('gemini');
  const heard = {
    promptTokensDetails: [
      { modality: 'TEXT', tokenCount: 15 },
      { modality: 'AUDIO', tokenCount: 5 },
    ],
    cachedContentTokenCount: 2,
    cacheTokensDetails: [{ modality: 'AUDIO', tokenCount: 2 }],
  };
  const drawn = { candidatesTokensDetails: [{ modality: 'IMAGE', tokenCount: 8 }] };
  const picture = { inlineData: { mimeType: 'image/png', data: PNG } };
  upstream.reply({ body: geminiSays(heard) }, { body: geminiSays(drawn, {}, [picture]) });

  const audio = (await ask({ model: 'main/gemini-2.5-flash' })).gateway;
  const image = (await ask({ model: 'main/gemini-3-pro-image-preview' })).gateway;

  expect(audio.cost_usd * 1e6).toBeCloseTo(15 * 0.3 + 3 * 1 + 2 * 0.1 + 9 * 2.5);
  expect(image.cost_usd * 1e6).toBeCloseTo(20 * 2 + 1 * 12 + 8 * 120);
  expect(image.warnings).toEqual([]);
});

test.for([
  ['gemini-3-flash-preview', 'each query that differs', 2_000_000],
  ['gemini-2.5-flash', 'a grounded answer once', 1_000_000],
])('%s bills %s', async ([model, , microdollars]) => {
  const body = geminiSays({}, { groundingMetadata: { webSearchQueries: ['tides', '', 'moon', 'tides'] } });

  expect((await billed('gemini', body, { model }))[0]).toBe(microdollars);
});

test.for([
  [{ serviceTier: 'flex' }, {}, 'flex'],
  [{ trafficType: 'ON_DEMAND_PRIORITY' }, {}, 'priority'],
  [{}, { 'x-gemini-service-tier': 'priority' }, 'priority'],
])("Gemini's tier is read from %j and the headers %j", async ([usage, headers, tier]) => {
  expect((await billed('gemini', geminiSays(usage), { headers }))[1]).toBe(tier);
});
