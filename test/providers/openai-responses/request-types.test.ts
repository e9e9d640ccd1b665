// @module-tag system
import { expect, test } from 'vitest';
import { typeErrorsIn } from '../../support/type-errors.ts';
import { assistant, call, developer, image, output, pdf, ping, user } from '../translation/support/items.ts';
import { startResponses } from './support.ts';

// The package's types demand `strict`. The service does not, so the gateway leaves it to the caller.
const strictPing = { ...ping, strict: true };
const tools = [
  strictPing,
  { type: 'custom', name: 'jot' },
  { type: 'namespace', name: 'red', tools: [ping] },
  { type: 'web_search' },
];
const unanswered = [
  { type: 'custom_tool_call', call_id: 'b', name: 'jot', input: 'x' },
  { type: 'shell_call', call_id: 'c', action: { commands: ['ls'] } },
  {
    type: 'apply_patch_call',
    call_id: 'd',
    status: 'completed',
    operation: { type: 'delete_file', path: 'a' },
  },
  { type: 'tool_search_call', call_id: 'e', execution: 'client', arguments: {} },
];
const search = { type: 'web_search_call', status: 'completed', action: { type: 'search', query: 'q' } };

test("what goes to OpenAI fits the openai package's types", async () => {
  const { send, upstream } = await startResponses({ type: 'openai', model: 'gpt-5.2' });
  upstream.reply({ reasoning: 'Hm.', text: 'Yes.' });
  const { response } = await send();
  const input = [
    user([{ type: 'input_text', text: 'Look' }, image, pdf]),
    ...response.output,
    ...[search, assistant('Looking'), call('a'), output('a', [image]), output('orphan'), developer('Hurry')],
    ...unanswered,
  ];
  await send({ instructions: 'Be brief.', input, tools, tool_choice: { type: 'function', name: 'ping' } });
  await send({ model: 'main/gpt-4.1', input, tools });
  await send({
    reasoning: { effort: 'none', summary: 'auto' },
    temperature: 0.2,
    presence_penalty: 0.1,
    top_logprobs: 2,
    max_output_tokens: 100,
    text: { format: { type: 'json_schema', schema: ping.parameters }, verbosity: 'low' },
    service_tier: 'flex',
    safety_identifier: 'ann',
    prompt_cache_key: 'chat-1',
  });
  const bodies = upstream.requests.map(({ body }) => body);
  const misspelt = { ...bodies[0], max_tokns: 1 };

  expect(bodies[1].input.filter(({ type }) => type === 'reasoning')).toHaveLength(1);
  expect(
    typeErrorsIn([...bodies, misspelt], 'ResponseCreateParams', 'openai/resources/responses/responses'),
  ).toEqual([expect.stringContaining('max_tokns')]);
});
