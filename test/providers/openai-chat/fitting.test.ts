import { expect, test } from 'vitest';
import { functionTool, ping } from '../translation/support/items.ts';
import { startTarget } from '../translation/support/targets.ts';

const startVendor = (type, model) =>
  startTarget(['openrouter', 'mistral'].includes(type) ? type : 'qwen', { type, model });

const LONG = 'u'.repeat(150);
const short = expect.stringMatching(/^.{64}$/);
const schema = { type: 'object', properties: { city: { type: 'string' } }, additionalProperties: false };
const format = { type: 'json_schema', name: 'place', schema, strict: true };
const sentFormat = (fields) => ({
  response_format: { type: 'json_schema', json_schema: { name: 'place', schema, ...fields } },
});

// biome-ignore format: a case a line
test.each([
  ['long identifiers', 'openai-chat', 'gpt-5', { user: LONG, prompt_cache_key: LONG }, { user: short, prompt_cache_key: short }],
  ['five stop sequences', 'groq', 'llama-3.3-70b', { stop: [...'12345'] }, { stop: [...'1234'] }],
  ['a high temperature', 'mistral', 'mistral-large-4', { temperature: 2 }, { temperature: 1.5 }, 'lowered'],
  ['top_p without chance', 'mistral', 'mistral-large-4', { temperature: 0, top_p: 0.5 }, { temperature: 0, top_p: undefined }],
  ['a seed', 'mistral', 'mistral-large-4', { seed: 7 }, { seed: undefined, random_seed: 7 }],
  ['many log probabilities', 'xai', 'grok-4', { top_logprobs: 20 }, { top_logprobs: 8 }, 'lowered'],
  ['a lacking effort', 'openai-chat', 'gpt-5.6-sol', { reasoning: { effort: 'minimal' } }, { reasoning_effort: 'low' }, 'was used'],
  ['a tiny output limit', 'openrouter', 'openai/gpt-5', { max_output_tokens: 1 }, { max_tokens: 16 }, 'raised'],
  ['the default tier', 'groq', 'llama-3.3-70b', { service_tier: 'default' }, { service_tier: 'on_demand' }],
  ['a tier that it lacks', 'groq', 'llama-3.3-70b', { service_tier: 'priority' }, { service_tier: undefined }, 'service_tier'],
  ['an optional property in a strict format', 'openai-chat', 'gpt-5', { text: { format } }, sentFormat({ strict: false }), '"city"'],
  ['the same where strict mode takes it', 'vllm', 'qwen3', { text: { format } }, sentFormat({ strict: true })],
  ['an optional property in a strict tool', 'openrouter', 'openai/gpt-5', { tools: [{ ...ping, parameters: schema, strict: true }] }, { tools: [{ type: 'function', function: expect.objectContaining({ parameters: schema, strict: false }) }] }, '"city"'],
  ['JSON mode', 'lmstudio', 'qwen3', { text: { format: { type: 'json_object' } } }, sentFormat({ name: 'response', schema: { type: 'object' } })],
  ['tool_choice none', 'vllm', 'qwen3', { tools: [ping], tool_choice: 'none', parallel_tool_calls: false }, { tools: undefined, tool_choice: undefined }],
  ['an effort beside options for the template', 'llamacpp', 'qwen3', { reasoning: { effort: 'none' }, chat_template_kwargs: { mood: 'calm' } }, { chat_template_kwargs: { enable_thinking: false, mood: 'calm' } }],
])('%s: %s %s gets what it takes', async (_what, type, model, request, sent, warning = undefined) => {
  const { body, warnings } = await (await startVendor(type, model)).show(request);

  expect(Object.fromEntries(Object.keys(sent).map((field) => [field, body[field]]))).toEqual(sent);
  expect(warnings).toEqual(warning ? [expect.stringContaining(warning)] : []);
});

test('Groq gets a format in words beside tools, and enforces it when none may be called', async () => {
  const { show } = await startVendor('groq', 'openai/gpt-oss-120b');
  const request = { tools: [ping], text: { format: { ...format, strict: false } } };

  const free = await show(request);
  const bound = await show({ ...request, tool_choice: 'none' });

  expect([free.toolNames, free.body.response_format]).toEqual([['ping'], undefined]);
  expect(free.system).toContain(JSON.stringify(schema));
  expect(free.warnings).toEqual([expect.stringContaining('cannot be enforced')]);
  expect([bound.body.tools, bound.body.response_format.type, bound.warnings]).toEqual([
    undefined,
    'json_schema',
    [],
  ]);
});

test('of more tools than vendors take, only those that can be called are sent', async () => {
  const { show } = await startVendor('openai-chat', 'gpt-5');
  const tools = Array.from({ length: 129 }, (_, n) => functionTool(`tool_${n}`));

  expect((await show({ tools, tool_choice: { type: 'function', name: 'tool_128' } })).toolNames).toEqual([
    'tool_128',
  ]);
  expect((await show({ tools, tool_choice: 'none' })).body.tools).toBeUndefined();
  expect((await show({ tools })).toolNames).toHaveLength(129);
});

test("Claude behind a relay gets a stand-in for a property's name, and the client its own", async () => {
  const { upstream, ask } = await startVendor('openrouter', 'anthropic/claude-sonnet-4.5');
  const namesIn = ({ tools }) => Object.keys(tools[0].function.parameters.properties);
  upstream.reply(({ body }) => ({ calls: [{ name: 'ping', arguments: { [namesIn(body)[0]]: 5 } }] }));
  const parameters = { type: 'object', properties: { 'page[size]': { type: 'number' } } };

  const { output } = await ask({ tools: [{ ...ping, parameters }] });

  expect(namesIn(upstream.body())).toEqual([expect.stringMatching(/^[\w.-]+$/)]);
  expect(JSON.parse(output[0].arguments)).toEqual({ 'page[size]': 5 });
});
