import { expect, test } from 'vitest';
import { assistant, call, image, output, ping, user } from '../translation/support/items.ts';
import { startTarget } from '../translation/support/targets.ts';

const text = (words) => ({ type: 'input_text', text: words });

/** What is marked, each with its lifetime if it has one. */
function marksIn({ tools = [], messages }) {
  return [...tools, ...messages.flatMap(({ content }) => content)]
    .filter((holder) => holder.cache_control?.type === 'ephemeral')
    .map((holder) => [holder.text ?? holder.function.name, holder.cache_control.ttl].join(' ').trim());
}

test.each([
  [
    'the instructions and the last two turns',
    {
      instructions: 'Rules',
      tools: [ping],
      input: [user('One'), assistant('Ok'), user('Two'), call('a'), output('a', 'Pong')],
    },
    ['Rules', 'Two', 'Pong'],
  ],
  ['the tools, where there are no instructions', { tools: [ping] }, ['ping', 'Hi']],
  ['the text before a picture', { input: [user([text('Look'), image])] }, ['Look']],
  [
    "the caller's breakpoint",
    { input: [user([{ ...text('Book'), prompt_cache_breakpoint: { mode: 'explicit' } }, text('Sum up')])] },
    ['Book', 'Sum up'],
  ],
])('Claude through OpenRouter has marks on %s', async (_where, request, marks) => {
  const { body, warnings } = await (await startTarget('openrouter')).show(request);

  expect([marksIn(body), warnings]).toEqual([marks, []]);
});

test.each([
  ['another model', { model: 'openai/gpt-5' }],
  ['Claude with caching turned off', { capabilities: { '*': { prompt_caching: false } } }],
])('%s has none', async (_which, options) => {
  const { body } = await (await startTarget('openrouter', options)).show({
    instructions: 'Rules',
    tools: [ping],
  });

  expect(JSON.stringify(body)).not.toContain('cache_control');
});

test("a Messages client's own marks, their lifetimes and its thinking budget are kept", async () => {
  const { gateway, upstream } = await startTarget('openrouter');
  const block = (words, cache_control) => ({ type: 'text', text: words, cache_control });

  const { body } = await gateway.request('POST', '/v1/messages', {
    model: `main/${upstream.model}`,
    max_tokens: 4000,
    thinking: { type: 'enabled', budget_tokens: 2000 },
    system: [block('Rules', { type: 'ephemeral', ttl: '1h' }), block('Today')],
    messages: [{ role: 'user', content: [block('Book', { type: 'ephemeral' }), block('Sum up')] }],
  });

  expect(marksIn(upstream.body())).toEqual(['Rules 1h', 'Book']);
  expect([upstream.body().reasoning, body.gateway.warnings]).toEqual([{ max_tokens: 2000 }, []]);
});
