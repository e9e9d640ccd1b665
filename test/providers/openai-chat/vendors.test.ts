import { describe, expect, test } from 'vitest';
import {
  call,
  functionTool,
  itemsOf,
  output,
  PDF,
  pdf,
  ping,
  thought,
  user,
} from '../translation/support/items.ts';
import { startTarget } from '../translation/support/targets.ts';
import { streamOf } from './chunks.ts';

/** Presets without a strict upstream of their own are held to the rules of one with a chat template. */
const OWN_UPSTREAM = ['openrouter', 'mistral', 'deepseek', 'openai-chat'];
const startVendor = (type, model) =>
  startTarget(OWN_UPSTREAM.includes(type) ? type : 'qwen', { type, model });

const loop = (...before) => ({ tools: [ping], input: [user('Go'), ...before, call('a'), output('a')] });

test.each([
  ['openai-chat', 'some-model', 'max', { reasoning_effort: 'max' }, 0],
  ['openai-chat', 'gpt-4o', 'high', {}, 1],
  ['openrouter', 'x-ai/grok-4', 'high', { reasoning: { effort: 'high' } }, 0],
  ['deepseek', 'deepseek-v4-pro', 'high', { thinking: { type: 'enabled' }, reasoning_effort: 'high' }, 0],
  ['deepseek', 'deepseek-v4-pro', 'minimal', { thinking: { type: 'enabled' }, reasoning_effort: 'low' }, 1],
  ['deepseek', 'deepseek-v4-pro', 'none', { thinking: { type: 'disabled' } }, 0],
  ['groq', 'openai/gpt-oss-120b', 'xhigh', { reasoning_effort: 'high' }, 1],
  ['groq', 'qwen/qwen3-32b', 'low', { reasoning_effort: 'default' }, 1],
  ['groq', 'llama-3.3-70b-versatile', 'low', {}, 1],
  ['mistral', 'mistral-small-latest', 'low', { reasoning_effort: 'high' }, 1],
  ['groq', 'qwen/qwen3.8-27b', 'low', { reasoning_effort: 'low' }, 0],
  ['groq', 'somebody/new-model', 'high', { reasoning_effort: 'high' }, 0],
  ['mistral', 'mistral-large-4', 'medium', { reasoning_effort: 'medium' }, 0],
  ['mistral', 'mistral-large-5', 'none', { reasoning_effort: 'low' }, 1],
  ['mistral', 'mistral-large-2512', 'high', {}, 1],
  ['mistral', 'magistral-medium-latest', 'none', { reasoning_effort: 'none' }, 0],
  ['mistral', 'zai-glm-5-3', 'max', { reasoning_effort: 'max' }, 0],
  ['xai', 'grok-4', 'low', {}, 1],
  ['xai', 'grok-4.3', 'none', { reasoning_effort: 'none' }, 0],
  ['xai', 'grok-6', 'none', { reasoning_effort: 'low' }, 1],
  ['xai', 'grok-3-mini', 'medium', { reasoning_effort: 'low' }, 1],
  ['ollama', 'qwen3', 'none', { reasoning_effort: 'none' }, 0],
  ['vllm', 'openai/gpt-oss-20b', 'none', { reasoning_effort: 'low' }, 1],
])('%s %s takes the effort %s as %j', async (type, model, effort, fields, warningCount) => {
  const { show } = await startVendor(type, model);

  const { body, warnings } = await show({ reasoning: { effort } });

  const { reasoning, reasoning_effort, thinking } = body;
  expect({ reasoning, reasoning_effort, thinking }).toEqual(fields);
  expect(warnings).toEqual(Array(warningCount).fill(expect.stringContaining('reasoning')));
});

describe('earlier reasoning', () => {
  const thinkingPart = [{ type: 'thinking', thinking: [{ type: 'text', text: 'Check first' }] }];

  test.each([
    ['deepseek', 'deepseek-v4-pro', { reasoning_content: 'Check first' }],
    ['llamacpp', 'qwen3', { reasoning_content: 'Check first' }],
    ['ollama', 'qwen3', { reasoning: 'Check first' }],
    ['groq', 'openai/gpt-oss-120b', { reasoning: 'Check first' }],
    ['mistral', 'magistral-medium-latest', { content: thinkingPart }],
    ['vllm', 'deepseek-r1', {}],
    ['openai-chat', 'some-model', {}],
  ])('goes to %s %s on the message that it led to, as %j', async (type, model, fields) => {
    const { show } = await startVendor(type, model);

    const { body } = await show(loop(thought('Check first')));

    expect(body.messages[1]).toEqual({
      role: 'assistant',
      content: '',
      tool_calls: [expect.anything()],
      ...fields,
    });
  });

  test.each([
    ['deepseek', ' '],
    ['vllm', undefined],
  ])('that is missing is filled in only where needed: %s gets %j', async (type, placeholder) => {
    const { show } = await startVendor(type);

    expect((await show(loop())).body.messages[1].reasoning_content).toBe(placeholder);
  });

  test("of Gemini's compatible endpoint returns on its call, and a foreign call gets the stand-in", async () => {
    const { upstream, ask } = await startTarget('openai-chat', { model: 'gemini-3-pro-preview' });
    const extra_content = { google: { thought_signature: 'c2ln' } };
    upstream.reply(
      streamOf([{ tool_calls: [{ id: 'b', function: { name: 'ping', arguments: '{}' }, extra_content }] }]),
    );

    const first = await ask({ ...loop(), store: false });
    const [{ call_id }] = itemsOf(first, 'function_call');
    await ask({ tools: [ping], input: [...loop().input, ...first.output, output(call_id)] });

    expect(
      upstream.body().messages.flatMap(({ tool_calls = [] }) => tool_calls.map((made) => made.extra_content)),
    ).toEqual([{ google: { thought_signature: 'skip_thought_signature_validator' } }, extra_content]);
  });
});

describe('a forced call', () => {
  const forced = { tools: [ping, functionTool('pong')], tool_choice: { type: 'function', name: 'pong' } };

  test.each([
    ['vllm', ['ping', 'pong'], { type: 'function', function: { name: 'pong' } }, []],
    ['llamacpp', ['pong'], 'required', []],
    ['lmstudio', ['pong'], 'required', []],
    ['ollama', ['pong'], undefined, [expect.stringContaining('cannot force')]],
  ])('on %s offers %j', async (type, toolNames, choice, warnings) => {
    const seen = await (await startVendor(type)).show(forced);

    expect([seen.toolNames, seen.body.tool_choice, seen.warnings]).toEqual([toolNames, choice, warnings]);
  });

  test("turns DeepSeek's thinking off, and says so", async () => {
    const { body, warnings } = await (await startVendor('deepseek')).show({
      ...forced,
      reasoning: { effort: 'high' },
    });

    expect(body.thinking).toEqual({ type: 'disabled' });
    expect(warnings).toEqual([expect.stringContaining('Reasoning was turned off')]);
  });
});

test('a schema is asked for in words where only JSON can be enforced', async () => {
  const { show } = await startVendor('deepseek');
  const schema = { type: 'object', properties: { city: { type: 'string' } } };

  const { body, system, warnings } = await show({
    text: { format: { type: 'json_schema', name: 'place', schema } },
  });

  expect(body.response_format).toEqual({ type: 'json_object' });
  expect(system).toContain(JSON.stringify(schema));
  expect(warnings).toEqual([expect.stringContaining('cannot be enforced')]);
  expect((await show({ text: { format: { type: 'json_object' } } })).warnings).toEqual([]);
});

test.each([
  ['openai-chat', 'gpt-5.2', { temperature: 0.2 }, 'temperature'],
  ['xai', 'grok-4', { presence_penalty: 0.5 }, 'presence_penalty'],
  ['groq', 'llama-3.3-70b-versatile', { top_logprobs: 2 }, 'top_logprobs'],
  ['mistral', undefined, { user: 'ann' }, 'user'],
])('%s %s is spared %j, with a warning', async (type, model, request, name) => {
  const { body, warnings } = await (await startVendor(type, model)).show(request);

  expect(body).not.toHaveProperty(name);
  expect(warnings).toEqual([expect.stringContaining(`\`${name}\` was ignored`)]);
});

test("a self-hosted server gets its own sampling fields, and a Mistral model there Mistral's ids", async () => {
  const { show } = await startVendor('vllm', 'mistralai/Devstral-Small');

  const { body, calls } = await show({ ...loop(), top_k: 20 });

  expect(body.top_k).toBe(20);
  expect(calls[0].id).toMatch(/^[A-Za-z0-9]{9}$/);
});

test('Mistral gets a PDF as a document', async () => {
  const { body } = await (await startVendor('mistral')).show({ input: [user([pdf])] });

  expect(body.messages[0].content).toEqual([
    { type: 'document_url', document_url: `data:application/pdf;base64,${PDF}`, document_name: 'plan.pdf' },
  ]);
});
