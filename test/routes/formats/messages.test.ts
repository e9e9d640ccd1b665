import { describe, expect, it } from 'vitest';
import { describeEachStore } from '../../support/stores.ts';
import { BOTH_WAYS, CITY, failure, PNG, startDoors, user } from './support/clients.ts';

const model = 'main/m';
const HI = { model, messages: [user('Hi')] };
const tools = [{ name: 'weather', input_schema: CITY }];

describeEachStore('Messages', (storeConfig) => {
  describe.each(BOTH_WAYS)('%s', (_way, streamed) => {
    const start = (dialect = 'openai-chat') => startDoors(dialect, storeConfig(), { streamed });

    it('gives text, and counts cached tokens apart', async () => {
      const { message, upstream, sent } = await start();
      upstream.reply({ text: ['Hel', 'lo.'], usage: { input: 30, output: 9, cached: 20, reasoning: 4 } });
      const system = ['Be kind.', 'Be brief.'].map((text) => ({ type: 'text', text }));
      expect(await message({ ...HI, system, stop_sequences: ['END'], top_p: 0.5 })).toMatchObject({
        type: 'message',
        role: 'assistant',
        model,
        content: [{ type: 'text', text: 'Hello.' }],
        stop_reason: 'end_turn',
        usage: { input_tokens: 10, cache_read_input_tokens: 20, output_tokens: 9 },
        gateway: { warnings: [] },
      });
      expect(sent()).toMatchObject({
        messages: [{ role: 'system', content: 'Be kind.\n\nBe brief.' }, user('Hi')],
        max_tokens: 4096,
        stop: ['END'],
        top_p: 0.5,
      });
    });

    it.each([
      ['anthropic', 'claude-sonnet-4-6', /"signature":/],
      ['gemini', 'gemini-3-pro-preview', /"thoughtSignature":/],
      ['openai-responses', 'gpt-5', /"encrypted_content":/],
    ])("carries a tool loop, with the %s provider's reasoning state", async (dialect, name, state) => {
      const { message, upstream, sent } = await start(dialect);
      const calls = ['Oslo', 'Rome'].map((city) => ({ name: 'weather', arguments: { city } }));
      upstream.reply({ reasoning: ['Two ', 'cities.'], text: 'Looking.', calls });
      const fields = { model: `main/${name}`, tools, thinking: { type: 'adaptive' } };
      const { content, stop_reason } = await message({ ...fields, messages: [user('Weather?')] });
      expect(stop_reason).toBe('tool_use');
      const shown = content.filter(({ type }) => type !== 'redacted_thinking');
      expect(shown).toMatchObject([
        { type: 'thinking', thinking: 'Two cities.' },
        { type: 'text', text: 'Looking.' },
        ...calls.map((call) => ({ type: 'tool_use', name: 'weather', input: call.arguments })),
      ]);

      const results = [
        { type: 'tool_result', tool_use_id: shown[2].id, content: [{ type: 'text', text: 'Snow' }] },
        { type: 'tool_result', tool_use_id: shown[3].id, content: 'No station', is_error: true },
      ];
      const messages = [user('Weather?'), { role: 'assistant', content }, user(results)];
      expect((await message({ ...fields, messages })).gateway.warnings).toEqual([]);
      expect(JSON.stringify(sent())).toMatch(state);
      expect(JSON.stringify(sent())).toMatch(/Snow.*The tool failed: No station/);
    });

    it.each([
      ['length', 'max_tokens'],
      ['content_filter', 'refusal'],
    ])('tells of an answer cut by %s', async (finish, stop_reason) => {
      const { message, upstream } = await start();
      upstream.reply({ text: 'So', finish });
      expect(await message(HI)).toMatchObject({ content: [{ text: 'So' }], stop_reason });
    });
  });
});

it('converts images, documents, a schema and a tool choice', async () => {
  const { message, upstream, sent } = await startDoors('openai-responses');
  const blocks = [
    { type: 'image', source: { type: 'base64', media_type: 'image/png', data: PNG } },
    {
      type: 'document',
      title: 'a.pdf',
      source: { type: 'base64', media_type: 'application/pdf', data: 'JVBERi0=' },
    },
    { type: 'document', title: 'Notes', source: { type: 'text', media_type: 'text/plain', data: 'Cold.' } },
  ];
  upstream.reply({ calls: [{ name: 'weather', arguments: { city: 'Oslo' } }] });
  await message({
    model: 'main/gpt-5',
    messages: [user(blocks)],
    tools,
    tool_choice: { type: 'any', disable_parallel_tool_use: true },
    output_config: { effort: 'low', format: { type: 'json_schema', schema: CITY } },
  });
  const content = [
    { image_url: `data:image/png;base64,${PNG}` },
    { filename: 'a.pdf', file_data: 'data:application/pdf;base64,JVBERi0=' },
    { text: 'Notes\n\nCold.' },
  ];
  expect(sent()).toMatchObject({
    input: [{ content }],
    tool_choice: 'required',
    parallel_tool_calls: false,
    reasoning: { effort: 'low' },
    text: { format: { type: 'json_schema', schema: CITY, strict: true } },
  });
});

it('names what it leaves out or can only come near', async () => {
  const { message, sent } = await startDoors('openai-responses');
  const { gateway } = await message({
    model: 'main/gpt-5',
    messages: [
      user([{ type: 'text', text: 'Hi', cache_control: { type: 'ephemeral' } }]),
      {
        role: 'assistant',
        content: [
          { type: 'redacted_thinking', data: 'theirs' },
          { type: 'text', text: 'Well' },
        ],
      },
    ],
    thinking: { type: 'enabled', budget_tokens: 10_000 },
    stop_sequences: ['END'],
    top_k: 5,
  });
  const named = ['prefill', 'did not issue', '`top_k`', 'cache_control', 'budget_tokens'];
  expect(gateway.warnings).toEqual(named.map((name) => expect.stringContaining(name)));
  expect(sent().reasoning.effort).toBe('medium');
  expect(JSON.stringify(sent())).not.toMatch(/top_k|END|theirs/);
});

it.each(BOTH_WAYS)('fails rather than have a tool run without its arguments, %s', async (_way, streamed) => {
  const { message, upstream } = await startDoors('openai-chat', {}, { streamed, maxRetries: 0 });
  upstream.reply({ calls: [{ name: 'weather', arguments: '["Oslo"]' }] });
  expect((await failure(message({ ...HI, tools }))).error.error).toMatchObject({
    type: 'api_error',
    message: expect.stringContaining('not a JSON object'),
  });
});

it.each([
  [{ max_tokens: null }, 'max_tokens'],
  [{ mcp_servers: [] }, 'mcp_servers'],
  [{ tools: [{ type: 'bash_20250124', name: 'bash' }] }, 'tools[0].type'],
  [{ messages: [user([{ type: 'search_result' }])] }, 'messages[0].content[0].type'],
  [{ messages: [user([{ type: 'image', source: { type: 'file' } }])] }, 'messages[0].content[0].source.type'],
])('refuses %j by the name that the caller used', async (fields, param) => {
  const { message, upstream } = await startDoors('openai-chat');
  const { status, error } = await failure(message({ ...HI, ...fields }));
  expect([status, error]).toMatchObject([
    400,
    { type: 'error', error: { type: 'invalid_request_error', param } },
  ]);
  expect(upstream.requests).toEqual([]);
});
