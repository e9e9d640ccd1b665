import { expect, it } from 'vitest';
import { MODEL, PING, startApi, textsOf, user } from '../support/api.ts';
import { describeEachStore } from '../support/stores.ts';

const prompts = {
  greet: {
    versions: {
      2: { model: MODEL, instructions: 'Old.' },
      10: {
        model: MODEL,
        instructions: 'Speak {{ language }}.',
        messages: [user('I am {{name}}.'), { role: 'assistant', content: 'Hello.' }],
        defaults: { language: 'French' },
      },
    },
  },
  pinned: { default_version: 1, versions: { 1: { instructions: 'One.' }, 2: { instructions: 'Two.' } } },
};
const greet = (variables = { name: 'Ada' }, more = {}) => ({ prompt: { id: 'greet', variables, ...more } });
const IMAGE = { type: 'input_image', image_url: 'https://images.example/ada.png' };

it("fills the highest version in, before the request's own instructions and input", async () => {
  const { ask, seen } = await startApi({ prompts });
  const response = await ask({ ...greet(), model: undefined, instructions: 'Be brief.' });
  expect(seen()).toEqual([
    'system: Speak French.\n\nBe brief.',
    'user: I am Ada.',
    'assistant: Hello.',
    'user: Hi',
  ]);
  expect(response).toMatchObject({ model: MODEL, prompt: { id: 'greet', version: '10' } });
});

it("takes the version that is asked for, else the pinned one, and prefers the request's model", async () => {
  const { ask, seen } = await startApi({ prompts });
  expect((await ask({ ...greet({}, { version: '2' }), model: 'main/other' })).model).toBe('main/other');
  expect(seen()[0]).toBe('system: Old.');
  await ask({ prompt: { id: 'pinned', version: null, variables: null } });
  expect(seen()[0]).toBe('system: One.');
});

it('keeps a value as text, whatever is in it', async () => {
  const { ask, seen } = await startApi({ prompts });
  await ask(greet({ name: '{{language}} $& "', language: { type: 'input_text', text: '{{name}}' } }));
  expect(seen().slice(0, 2)).toEqual(['system: Speak {{name}}.', 'user: I am {{language}} $& ".']);
});

it('puts an image where its variable stands, and keeps the template from a Responses provider', async () => {
  const { ask, upstream } = await startApi({ prompts }, { dialect: 'openai-responses' });
  await ask(greet({ name: IMAGE }));
  const { input, prompt } = upstream.requests[0].body;
  expect(input[0].content).toMatchObject([{ text: 'I am ' }, IMAGE, { text: '.' }]);
  expect(prompt).toBeUndefined();
});

describeEachStore('a prompt', (storeConfig) => {
  it('is stored as filled in, and is not repeated between a call and its result', async () => {
    const { client, ask, seen, upstream } = await startApi({ ...storeConfig(), prompts });
    upstream.reply({ calls: [{ name: 'ping' }] });
    const { id, output } = await ask({ ...greet(), tools: [PING] });
    const { data } = await client.responses.inputItems.list(id, { order: 'asc' });
    expect(textsOf(data)).toEqual(['I am Ada.', 'Hello.', 'Hi']);

    const input = [{ type: 'function_call_output', call_id: output[0].call_id, output: 'pong' }];
    await ask({ ...greet(), tools: [PING], previous_response_id: id, input });
    expect(seen().slice(1)).toEqual([
      'user: I am Ada.',
      'assistant: Hello.',
      'user: Hi',
      'assistant: ping()',
      'tool: pong',
    ]);
  });
});

it.each([
  [{ prompt: { id: 'constructor' } }, 404, 'prompt.id'],
  [greet({}, { version: '3' }), 404, 'prompt.version'],
  [greet({}), 400, 'prompt.variables.name'],
  [greet({ name: 'Ada', langauge: 'Dutch' }), 400, 'prompt.variables.langauge'],
  [greet({ name: 'Ada', language: IMAGE }), 400, 'prompt.variables.language'],
])('names what is wrong with %j', async (fields, status, param) => {
  const { ask, upstream } = await startApi({ prompts });
  await expect(ask(fields)).rejects.toMatchObject({ status, param });
  expect(upstream.requests).toEqual([]);
});
