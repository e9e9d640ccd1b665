import { expect, it } from 'vitest';
import { startGateway } from '../../support/gateway.ts';
import { calls, lookup, startShop } from '../../support/shop.ts';
import { startUpstream } from '../../support/upstream.ts';
import { BOTH_WAYS, clientsOf, failure, startDoors, user } from './support/clients.ts';

const ASK = { model: 'main/m', messages: [user('word'.repeat(100))] };

it('counts tokens at a provider that can, with the request as it would be sent', async () => {
  const upstream = await startUpstream('anthropic');
  const { anthropic } = clientsOf(await startGateway({ providers: { main: upstream.provider } }));
  upstream.reply({ body: { input_tokens: 77 } });
  const system = ['Be kind.', 'Be brief.'].map((text) => ({ type: 'text', text }));
  expect(await anthropic.messages.countTokens({ ...ASK, system })).toEqual({
    input_tokens: 77,
    gateway: { estimated: false, model: 'main/m', warnings: [] },
  });
  expect(upstream.requests).toMatchObject([{ url: '/v1/messages/count_tokens', body: { system } }]);
});

it("estimates a count elsewhere, and refuses in Anthropic's shape", async () => {
  const { anthropic, upstream } = await startDoors('openai-chat');
  expect(await anthropic.messages.countTokens(ASK)).toMatchObject({
    input_tokens: 101,
    gateway: { estimated: true },
  });
  expect((await failure(anthropic.messages.countTokens({ ...ASK, messages: [] }))).error).toMatchObject({
    type: 'error',
    error: { type: 'invalid_request_error', param: 'messages' },
  });
  expect(upstream.requests).toEqual([]);
});

it.each([
  ['anthropic', false, { input_tokens: 5, cache_read_input_tokens: 60, cache_creation_input_tokens: 25 }],
  ['openai-chat', true, { input_tokens: 101, cache_read_input_tokens: 0 }],
])("begins a stream from %s with the input's usage (estimated: %s)", async (dialect, estimated, usage) => {
  const { message, upstream, seen } = await startDoors(dialect, {}, { streamed: true });
  upstream.reply({
    text: ['Hel', 'lo.'],
    gap: 2,
    usage: { input: 90, cached: 60, cacheWrite: 25, output: 7 },
  });
  const whole = await message(ASK);
  expect(seen[0]).toMatchObject({ type: 'message_start', message: { usage }, gateway: { estimated } });
  expect(whole.usage).toMatchObject({ cache_read_input_tokens: 60, output_tokens: 7 });
});

it("gives each step's usage beside the total, for the last tells how full the context is", async () => {
  const shop = await startShop();
  shop.upstream.reply(
    { ...calls(lookup()), usage: { input: 100 } },
    { text: 'Found.', usage: { input: 130 } },
  );
  const { model, context } = shop.request();
  expect((await clientsOf(shop.gateway).message({ ...ASK, model, context })).usage).toMatchObject({
    input_tokens: 230,
    iterations: [100, 130].map((input_tokens) => ({ type: 'message', input_tokens })),
  });
});

it("words every provider's overflow as Anthropic does, with the numbers that it gave", async () => {
  const { message, upstream } = await startDoors('openai-chat');
  for (const [said, isSized] of [
    ['prompt is too long: 9000 tokens > 8192 maximum', true],
    ['input length and `max_tokens` exceed context limit: 5000 + 4000 > 8192, decrease input length', true],
    [
      "This model's maximum context length is 8192 tokens. However, your messages resulted in 9000 tokens.",
      true,
    ],
    [
      'Maximum context length is 8,192 tokens, however you requested 9,000 tokens (8,000 in the messages)',
      true,
    ],
    ['The input token count (9000) exceeds the maximum number of tokens allowed (8192).', true],
    ['request (9000 tokens) exceeds the available context size (8192 tokens), try increasing it', true],
    [
      'Prompt contains 9000 tokens and 0 draft tokens, too large for model with 8192 maximum context length',
      true,
    ],
    ["This model's maximum prompt length is 8192 but the request contains 9000 tokens.", true],
    ['Input is too long for requested model.', false],
    ['The maximum context length is 8192 tokens and your request has 7000 input tokens.', false],
  ]) {
    upstream.reply({ status: 400, body: { error: { code: 'context_length_exceeded', message: said } } });
    const { status, error } = await failure(message(ASK));
    const start = isSized ? 'prompt is too long: 9000 tokens > 8192 maximum' : 'prompt is too long';
    expect([status, error.error.type, error.error.message.split('.')[0]], said).toEqual([
      400,
      'invalid_request_error',
      start,
    ]);
    expect(error.error.message).toContain(said);
  }
});

it.each(BOTH_WAYS)('names the stop sequence that ended an answer, %s', async (_way, streamed) => {
  const { message, upstream } = await startDoors('anthropic', {}, { streamed });
  upstream.reply({ text: ['One. E', 'ND Two.'] });
  expect(await message({ ...ASK, stop_sequences: ['END'] })).toMatchObject({
    content: [{ text: 'One. ' }],
    stop_reason: 'stop_sequence',
    stop_sequence: 'END',
  });
});
