import { describe, expect, it } from 'vitest';
import { get } from '../../support/shop.ts';
import { describeEachStore } from '../../support/stores.ts';
import { BOTH_WAYS, CITY, failure, PNG, startDoors, user } from './support/clients.ts';

const model = 'main/m';
const HI = { model, messages: [user('Hi')] };
const weather = { type: 'function', function: { name: 'weather', parameters: CITY } };

describeEachStore('Chat Completions', (storeConfig) => {
  describe.each(BOTH_WAYS)('%s', (_way, streamed) => {
    const start = (dialect = 'openai-chat') => startDoors(dialect, storeConfig(), { streamed });

    it('gives text and usage, and stores only when asked', async () => {
      const { chat, upstream, sent, gateway } = await start();
      upstream.reply({ text: ['Hel', 'lo.'], usage: { input: 30, output: 9, cached: 20, reasoning: 4 } });
      const messages = [{ role: 'system', content: 'Be kind.' }, user('Hi')];
      const answer = await chat({
        model,
        messages,
        temperature: 0.2,
        max_tokens: 50,
        stop: ['END'],
        seed: 7,
      });
      expect(sent()).toMatchObject({ messages, temperature: 0.2, max_tokens: 50, stop: ['END'], seed: 7 });
      expect(answer).toMatchObject({
        object: 'chat.completion',
        model,
        choices: [{ message: { role: 'assistant', content: 'Hello.' }, finish_reason: 'stop' }],
        usage: {
          prompt_tokens: 30,
          completion_tokens: 9,
          total_tokens: 39,
          prompt_tokens_details: { cached_tokens: 20 },
          completion_tokens_details: { reasoning_tokens: 4 },
        },
        gateway: { warnings: [] },
      });
      expect((await get(gateway, `/v1/responses/${answer.id}`)).error.code).toBe('response_not_found');
      const { id } = await chat({ ...HI, store: true });
      expect((await get(gateway, `/v1/responses/${id}`)).status).toBe('completed');
    });

    it('carries a tool loop, with signed thinking, on an Anthropic-dialect provider', async () => {
      const { chat, upstream, sent } = await start('anthropic');
      const calls = ['Oslo', 'Rome'].map((city) => ({ name: 'weather', arguments: { city } }));
      upstream.reply({ reasoning: ['Two ', 'cities.'], text: 'Looking.', calls });
      const fields = { model: 'main/claude-sonnet-4-6', tools: [weather], reasoning_effort: 'low' };
      const [{ message, finish_reason }] = (await chat({ ...fields, messages: [user('Weather?')] })).choices;
      expect(finish_reason).toBe('tool_calls');
      expect(message.tool_calls.map((call) => JSON.parse(call.function.arguments).city)).toEqual([
        'Oslo',
        'Rome',
      ]);

      const results = message.tool_calls.map(({ id }, n) => ({
        role: 'tool',
        tool_call_id: id,
        content: `${n}°`,
      }));
      const answer = await chat({ ...fields, messages: [user('Weather?'), message, ...results] });
      expect(answer.gateway.warnings).toEqual([]);
      expect(
        sent()
          .messages.slice(1)
          .map(({ content }) => content),
      ).toMatchObject([
        [
          { thinking: 'Two cities.' },
          { text: 'Looking.' },
          { input: { city: 'Oslo' } },
          { input: { city: 'Rome' } },
        ],
        [{ content: [{ text: '0°' }] }, { content: [{ text: '1°' }] }],
      ]);
    });

    it.each([
      ['length', 'length'],
      ['content_filter', 'content_filter'],
    ])('tells of an answer cut by %s', async (finish, finish_reason) => {
      const { chat, upstream } = await start();
      upstream.reply({ text: 'So', finish });
      expect((await chat(HI)).choices).toMatchObject([{ message: { content: 'So' }, finish_reason }]);
    });
  });
});

it('converts images, files, a schema and a forced tool', async () => {
  const { chat, upstream, sent } = await startDoors('openai-responses');
  const [image_url, file_data] = [`data:image/png;base64,${PNG}`, 'data:application/pdf;base64,JVBERi0='];
  const parts = [
    { type: 'image_url', image_url: { url: image_url, detail: 'low' } },
    { type: 'file', file: { file_data, filename: 'a.pdf' } },
  ];
  upstream.reply({ calls: [{ name: 'weather', arguments: { city: 'Oslo' } }] });
  const { choices } = await chat({
    model: 'main/gpt-5',
    messages: [user(parts)],
    tools: [weather],
    tool_choice: { type: 'function', function: { name: 'weather' } },
    response_format: { type: 'json_schema', json_schema: { name: 'place', schema: CITY, strict: true } },
    verbosity: 'low',
  });
  expect(choices[0].message.content).toBeNull();
  expect(sent()).toMatchObject({
    input: [
      {
        content: [
          { image_url, detail: 'low' },
          { type: 'input_file', file_data, filename: 'a.pdf' },
        ],
      },
    ],
    tools: [{ name: 'weather', parameters: CITY, strict: false }],
    tool_choice: { type: 'function', name: 'weather' },
    text: { format: { type: 'json_schema', name: 'place', schema: CITY, strict: true }, verbosity: 'low' },
  });
});

it('carries a custom tool there and back', async () => {
  const { chat, upstream, sent } = await startDoors('openai-chat');
  const format = { type: 'grammar', grammar: { syntax: 'regex', definition: '[a-z]+' } };
  const tools = [{ type: 'custom', custom: { name: 'shell', format } }];
  upstream.reply({ calls: [{ name: 'shell', arguments: { input: 'ls' } }] });
  const [{ message }] = (await chat({ ...HI, tools })).choices;
  expect(sent().tools[0].function.parameters.properties.input.description).toContain('[a-z]+');
  expect(message.tool_calls).toMatchObject([{ type: 'custom', custom: { name: 'shell', input: 'ls' } }]);
  const result = { role: 'tool', tool_call_id: message.tool_calls[0].id, content: 'a.txt' };
  await chat({ model, tools, messages: [user('Hi'), message, result] });
  expect(sent().messages.at(-1)).toMatchObject({ role: 'tool', content: 'a.txt' });
});

it.each(BOTH_WAYS)(
  'gives reasoning, log probabilities, citations and refusals %s',
  async (_way, streamed) => {
    const { chat, upstream, sent, seen } = await startDoors('openai-chat', {}, { streamed });
    const token = { token: 'Oslo', logprob: -0.5, bytes: [79], top_logprobs: [] };
    const url_citation = { url: 'https://a.example/', title: 'A', start_index: 0, end_index: 4 };
    const framesOf = (...choices) => ({
      frames: [...choices, { delta: {}, finish_reason: 'stop' }]
        .map((choice) => `data: ${JSON.stringify({ choices: [{ index: 0, ...choice }] })}\n\n`)
        .concat('data: [DONE]\n\n'),
    });
    upstream.reply(
      framesOf(
        { delta: { reasoning_content: 'Hm.' } },
        { delta: { content: 'Oslo' }, logprobs: { content: [token] } },
        { delta: { annotations: [{ type: 'url_citation', url_citation }] } },
      ),
      framesOf({ delta: { refusal: 'No.' } }),
    );
    expect((await chat({ ...HI, logprobs: true })).choices[0]).toMatchObject({
      message: { content: 'Oslo', reasoning_content: 'Hm.', annotations: [{ url_citation }] },
      logprobs: { content: [token] },
    });
    expect(sent().logprobs).toBe(true);
    expect((await chat(HI)).choices[0].message).toMatchObject({
      content: streamed ? '' : null,
      refusal: 'No.',
    });
    expect(seen.length > 0).toBe(streamed);
  },
);

it('sends a chunk without choices only when usage is asked for, and ends with [DONE]', async () => {
  const { gateway } = await startDoors('openai-chat');
  const { body, headers } = await gateway.request('POST', '/v1/chat/completions', { ...HI, stream: true });
  expect(headers['x-sluice-provider']).toBe('main');
  expect(body).not.toContain('"choices":[]');
  expect(body).toMatch(/"finish_reason":"stop".*\n\ndata: \[DONE\]\n\n$/);
});

it('names what it leaves out, and sends a Responses provider no chat fields', async () => {
  const { chat, sent } = await startDoors('openai-responses');
  const foreign = { role: 'assistant', content: 'Yes.', reasoning_details: [{ type: 'x', data: 'theirs' }] };
  const messages = [{ ...user('Hi'), name: 'ann' }, foreign, user('And?')];
  const { gateway } = await chat({
    model: 'main/gpt-5',
    messages,
    seed: 7,
    logit_bias: { 1: 2 },
    audio: null,
  });
  expect(gateway.warnings).toEqual(
    ['`messages[].name`', 'did not issue', '`seed`', '`logit_bias`'].map((name) =>
      expect.stringContaining(name),
    ),
  );
  expect(JSON.stringify(sent())).not.toMatch(/seed|logit_bias|theirs/);
});

it.each([
  [{ n: 2 }, 'n'],
  [{ modalities: ['audio'] }, 'modalities[0]'],
  [{ functions: [{ name: 'f' }] }, 'functions'],
  [{ background: true }, 'background'],
  [{ messages: undefined }, 'messages'],
  [{ messages: [{ role: 'function', content: 'x' }] }, 'messages[0].role'],
  [{ messages: [user([{ type: 'image_url', image_url: {} }])] }, 'messages[0].content[0].image_url.url'],
  [{ messages: [user('1'), user('2'), user('3')] }, 'messages'],
  [{ tools: [{ type: 'mcp' }] }, 'tools[0].type'],
  [{ max_tokens: 0 }, 'max_tokens'],
  [{ hold: 'long' }, 'hold'],
])('refuses %j by the name that the caller used', async (fields, param) => {
  const { chat, upstream } = await startDoors('openai-chat', { limits: { input_items: 2 } });
  expect(await failure(chat({ ...HI, ...fields }))).toMatchObject({ status: 400, param });
  expect(upstream.requests).toEqual([]);
});
