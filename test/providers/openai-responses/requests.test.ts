import { expect, test } from 'vitest';
import { call, image, output, ping, user } from '../translation/support/items.ts';
import { ended, startResponses, streamOf } from './support.ts';

const sampling = { temperature: 0.2, top_p: 0.9 };

test('a reasoning model gets sampling settings only with reasoning off', async () => {
  const { send } = await startResponses({ type: 'openai', model: 'gpt-5.2' });
  const off = await send({ ...sampling, reasoning: { effort: 'none' } });
  const on = await send({
    ...sampling,
    reasoning: { effort: 'low' },
    include: ['message.output_text.logprobs'],
  });
  expect(off).toMatchObject({ sent: sampling, warnings: [] });
  expect(on.sent.include).toEqual(['reasoning.encrypted_content']);
  expect(on.warnings).toEqual(
    ['temperature', 'top_p', 'logprobs'].map((name) => expect.stringContaining(name)),
  );
});

test('an effort that a model lacks becomes the nearest, and an unknown model is the newest of its family', async () => {
  const { send } = await startResponses({ type: 'openai' });
  for (const [model, asked, effort] of [
    ['gpt-5-mini', 'none', 'minimal'],
    ['gpt-5.5', 'max', 'xhigh'],
    ['gpt-5.6-sol', 'minimal', 'low'],
    ['gpt-5.6-sol', 'max', 'max'],
    ['gpt-5.12', 'minimal', 'low'],
    ['gpt-6-sol', 'none', 'none'],
    ['gpt-6.1-sol', 'none', 'low'],
    ['gpt-6-astra', 'minimal', 'low'],
    ['gpt-7.1-luna', 'none', 'none'],
    ['gpt-9', 'none', 'low'],
    ['gpt-9', 'ultra', 'ultra'],
    ['openai/gpt-5.1', 'minimal', 'low'],
    ['ft:o4-mini:acme', 'max', 'high'],
    ['my-deployment', 'minimal', 'minimal'],
  ]) {
    const { sent, warnings } = await send({
      model: `main/${model}`,
      reasoning: { effort: asked, summary: 'auto' },
    });
    expect(sent.reasoning, model).toEqual({ effort, summary: 'auto' });
    expect(warnings, model).toEqual(
      asked === effort ? [] : [expect.stringContaining(`"${effort}" was used`)],
    );
  }
});

test("an output limit is brought within the model's, with a warning", async () => {
  const { send } = await startResponses({ type: 'openai', model: 'gpt-4o' });
  for (const [asked, limit, warnings] of [
    [1, 16, [expect.stringContaining('raised')]],
    [16, 16, []],
    [64_000, 16_384, [expect.stringContaining('lowered')]],
  ])
    expect(await send({ max_output_tokens: asked })).toMatchObject({
      sent: { max_output_tokens: limit },
      warnings,
    });
});

test('a long identifier gets a stand-in of its own, the same each time, which the caller never sees', async () => {
  const { send } = await startResponses();
  const [ann, bob] = ['ann', 'bob'].map((name) => name.padStart(150, 'x'));
  const fields = { user: ann, safety_identifier: bob, prompt_cache_key: 'k'.repeat(64) };
  const { sent, response } = await send(fields);
  expect(response).toMatchObject(fields);
  expect(sent.prompt_cache_key).toBe(fields.prompt_cache_key);
  expect(sent.user).not.toBe(sent.safety_identifier);
  expect((await send({ prompt_cache_key: ann })).sent.prompt_cache_key).toBe(sent.user);
});

test('a call that was cut inside its arguments goes back as a JSON object', async () => {
  const { send } = await startResponses();
  const cut = { ...call('a'), arguments: '{"order":"A', status: 'incomplete' };
  const { sent, warnings } = await send({ input: [user('Go'), cut, output('a'), user('Never mind.')] });
  expect(JSON.parse(sent.input[1].arguments)).toEqual({ unparsed_arguments: '{"order":"A' });
  expect(warnings).toEqual([expect.stringContaining('unparsed_arguments')]);
});

test('the configuration says what an Azure deployment can do', async () => {
  const capabilities = { 'prod-*': { thinking_mode: 'none', images: false, max_output_tokens: 100 } };
  const { send } = await startResponses({ type: 'azure', model: 'prod-1', capabilities });
  const { sent, warnings } = await send({
    ...sampling,
    reasoning: { effort: 'low' },
    max_output_tokens: 500,
    input: [user([image])],
  });
  expect(sent).toMatchObject({
    ...sampling,
    max_output_tokens: 100,
    input: [{ content: [{ type: 'input_text' }] }],
  });
  expect([sent.reasoning, sent.include]).toEqual([undefined, undefined]);
  expect(warnings).toEqual(['image', 'lowered', 'reasoning'].map((word) => expect.stringContaining(word)));
});

test('a model without custom tools and namespaces gets them as functions, beside its hosted tools', async () => {
  const { send, upstream } = await startResponses({ type: 'openai', model: 'gpt-4.1' });
  const tools = [
    { type: 'custom', name: 'jot' },
    { type: 'namespace', name: 'red', tools: [ping] },
    { type: 'web_search' },
  ];
  upstream.reply({ calls: [{ name: 'jot', arguments: { input: 'a\nb' } }, { name: 'red__ping' }] });
  const { sent, response } = await send({ tools });
  expect(sent.tools.map(({ type }) => type)).toEqual(['function', 'function', 'web_search']);
  expect(response.output).toMatchObject([
    { type: 'custom_tool_call', name: 'jot', input: 'a\nb' },
    { type: 'function_call', namespace: 'red', name: 'ping' },
  ]);

  const next = await send({
    tools,
    tool_choice: { type: 'custom', name: 'jot' },
    previous_response_id: response.id,
    input: response.output.map(({ call_id }) => output(call_id)),
  });
  expect(next.sent.tool_choice).toEqual({ type: 'function', name: 'jot' });
  expect(next.sent.input[1]).toMatchObject({ type: 'function_call', arguments: '{"input":"a\\nb"}' });
});

test('fields, tools and items that the gateway does not know reach the provider as they are', async () => {
  const { send } = await startResponses();
  const novel = { type: 'hologram', id: 'holo_1', depth: 3 };
  const unknown = {
    moderation: { model: 'omni-moderation-latest' },
    reasoning: { effort: 'low', mode: 'pro' },
    tools: [
      { type: 'projector', lumens: 9 },
      { ...ping, allowed_callers: ['direct'] },
    ],
  };
  const { sent, warnings } = await send({
    ...unknown,
    input: [novel, user('a')],
    metadata: { mine: 'only' },
  });
  expect(sent).toMatchObject({ ...unknown, input: [novel, { role: 'user' }] });
  expect(sent.metadata).toBeUndefined();
  expect(warnings).toEqual([]);
});

test('a file in bare base64 and a schema without a name are completed', async () => {
  const { send } = await startResponses();
  const file_data = Buffer.from('%PDF-1.4').toString('base64');
  const { sent } = await send({
    input: [user([{ type: 'input_file', file_data }])],
    text: { format: { type: 'json_schema', schema: { type: 'object' } } },
  });
  expect(sent.input[0].content).toEqual([
    { type: 'input_file', filename: 'file.pdf', file_data: `data:application/pdf;base64,${file_data}` },
  ]);
  expect(sent.text.format.name).toBe('response');
});

test('a token limit below the minimum that the provider names is raised to it', async () => {
  const { create } = await startResponses();
  const { body } = await create({ max_output_tokens: 5 });
  expect(body.gateway.warnings).toEqual(['max_output_tokens was raised to 16: the provider refused less.']);
});

test.for([
  ['an unknown field', { guided_regex: 'a+' }],
  ['audio', { input: [user([{ type: 'input_audio', input_audio: { data: 'AA==', format: 'wav' } }])] }],
])('a refusal of %s leaves the request to another target', async ([, request]) => {
  const { create } = await startResponses();
  const { status, body } = await create(request);
  expect([status, body.error.attempts[0].error]).toEqual([400, 'unsupported']);
});

test('a file that the account lacks is not held against the model', async () => {
  const { create, upstream } = await startResponses();
  upstream.reply({ status: 404, body: { error: { message: 'Files [file-1] were not found' } } });
  expect((await create()).body.error.attempts).toMatchObject([{ error: 'unsupported' }]);
});

test('an async call goes back without a result while it has none', async () => {
  const { send } = await startResponses();
  const { sent } = await send({ input: [user('Go'), { ...call('a'), async: true }, user('And meanwhile?')] });
  expect(sent.input.map(({ type }) => type)).toEqual(['message', 'function_call', 'message']);
});

test.for(['bio_policy', 'misalignment_policy_violation'])('%s is a refusal on policy', async (code) => {
  const { create, upstream } = await startResponses();
  upstream.reply(streamOf(ended('failed', { error: { code, message: 'Stopped.' } })));
  expect((await create()).body.error.code).toBe('content_filter');
});
