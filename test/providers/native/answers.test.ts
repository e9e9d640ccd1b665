import { describe, expect, test } from 'vitest';
import {
  DIALECTS,
  errorsOf,
  itemsOf,
  MODELS,
  reasoningOf,
  resultsFor,
  start,
  textOf,
  tool,
  user,
} from './support.ts';

const tools = [tool('ping')];
const cases = DIALECTS.flatMap((dialect) => [true, false].map((streams) => ({ dialect, streams })));

describe.for(cases)('$dialect, stream: $streams', ({ dialect, streams }) => {
  const begin = () => start(dialect, { provider: { stream: streams } });

  test("OpenAI's client gets reasoning, text and parallel calls, and answers them", async () => {
    const { gateway, upstream, ask } = await begin();
    const calls = [{ name: 'ping', arguments: { host: 'né🙂' } }, { name: 'ping' }];
    upstream.reply({ reasoning: ['Two ', 'hosts.'], text: ['Checking ', 'both.'], calls });

    const first = await gateway.client.responses
      .stream({ model: `main/${MODELS[dialect]}`, input: 'Hi', tools })
      .finalResponse();
    const second = await ask({ tools, previous_response_id: first.id, input: resultsFor(first) });

    expect([reasoningOf(first), textOf(first)]).toEqual(['Two hosts.', 'Checking both.']);
    expect(itemsOf(first, 'function_call').map((call) => call.arguments)).toEqual(['{"host":"né🙂"}', '{}']);
    expect([textOf(second), errorsOf(second), second.gateway.warnings]).toEqual(['Done.', [null], []]);
    const [, { body, text }] = upstream.requests;
    expect(body.messages ?? body.contents).toHaveLength(3);
    expect(text.match(/pong/g)).toHaveLength(2);
  });

  test('input counts cached tokens, and output counts thinking', async () => {
    const { upstream, ask } = await begin();
    upstream.reply({
      text: 'Hi',
      usage: { input: 125, cached: 100, cacheWrite: 20, output: 43, reasoning: 40 },
    });

    expect((await ask()).usage).toEqual({
      input_tokens: 125,
      input_tokens_details: { cached_tokens: 100, ...(dialect !== 'gemini' && { cache_write_tokens: 20 }) },
      output_tokens: 43,
      // Converse does not tell.
      output_tokens_details: { reasoning_tokens: dialect === 'bedrock' ? 0 : 40 },
      total_tokens: 168,
      cost: expect.any(Number),
    });
  });

  test('a call that the token cap cut is incomplete, and the conversation can go on', async () => {
    const { upstream, ask } = await begin();
    upstream.reply({ calls: [{ name: 'ping', arguments: '{"host":"a' }], finish: 'length' });

    const cut = await ask({ tools });
    const next = await ask({ tools, previous_response_id: cut.id, input: [user('Again.')] });

    expect(cut).toMatchObject({ status: 'incomplete', incomplete_details: { reason: 'max_output_tokens' } });
    expect(itemsOf(cut, 'function_call').map(({ status }) => status)).toEqual(['incomplete']);
    expect(errorsOf(next)).toEqual([null]);
  });

  test('a filtered answer is incomplete and keeps its text', async () => {
    const { upstream, ask } = await begin();
    upstream.reply({ text: 'First,', finish: 'content_filter' });

    const response = await ask();

    expect(response).toMatchObject({
      status: 'incomplete',
      incomplete_details: { reason: 'content_filter' },
    });
    expect(textOf(response)).toBe('First,');
  });
});

describe.for(DIALECTS)('%s', (dialect) => {
  test.for(['eof', 'reset', 'error'])('a stream that ends in %s fails and keeps its text', async (ending) => {
    const { upstream, stream } = await start(dialect);
    upstream.reply({ text: 'Half', ending });

    const { response } = await stream();

    expect([response.status, textOf(response)]).toEqual(['failed', 'Half']);
    if (ending === 'error') expect(response.error.message).toContain('The server broke.');
  });

  test('what the provider has no place for is named in a warning', async () => {
    const { ask } = await start(dialect);

    const { gateway } = await ask({ presence_penalty: 0.5, text: { verbosity: 'low' }, top_k: 3 });

    expect(gateway.warnings).toEqual(
      ['presence_penalty', 'top_k', 'text.verbosity'].map((name) => expect.stringContaining(name)),
    );
  });
});
