import { expect, test } from 'vitest';
import { frame, refusal } from '../../support/upstreams/gemini.ts';
import { itemsOf, start, textOf, tool } from './support.ts';

const model = 'gemini-4-argon';
const piece = (part, finishReason, continuationToken) => ({
  candidates: [{ content: { parts: [part] }, finishReason, continuationToken }],
  usageMetadata: { promptTokenCount: 10, candidatesTokenCount: 100, thoughtsTokenCount: 1 },
});
const goesOn = (text, token) => ({ frames: [frame(piece({ text }, 'CONTINUATION', token))] });
const ends = (text) => ({ frames: [frame(piece({ text }, 'STOP'))] });

test.for([true, false])(
  'three requests make one answer, and each is counted (stream: %s)',
  async (streams) => {
    const options = { '*': { generationConfig: { seed: 7 } } };
    const { stream, upstream } = await start('gemini', { model, provider: { stream: streams, options } });
    const pieces = [
      piece({ text: 'One ' }, 'CONTINUATION', 'YQ=='),
      piece({ text: 'two ' }, 'CONTINUATION', 'Yg=='),
      piece({ text: 'three.' }, 'STOP'),
    ];
    upstream.reply(...pieces.map((body) => (streams ? { frames: [frame(body)] } : { body })));

    const { response } = await stream({ max_output_tokens: 200_000, top_k: 3 });

    const [first, ...later] = upstream.requests.map(({ body }) => body);
    expect(first.generationConfig).toEqual({ maxOutputTokens: 200_000, seed: 7 });
    expect(later).toEqual(['YQ==', 'Yg=='].map((continuationToken) => ({ ...first, continuationToken })));
    expect(response).toMatchObject({
      status: 'completed',
      output: [{ content: [{ text: 'One two three.' }] }],
      usage: { input_tokens: 30, output_tokens: 303 },
      gateway: { attempts: [{ error: null }], warnings: [expect.stringContaining('top_k')] },
    });
  },
);

test('a call may span two requests', async () => {
  const { ask, upstream } = await start('gemini', { model });
  const at = (stringValue) => [{ jsonPath: '$.host', stringValue }];
  upstream.reply(
    {
      body: piece(
        { functionCall: { name: 'ping', partialArgs: at('exam'), willContinue: true } },
        'CONTINUATION',
        'YQ==',
      ),
    },
    { body: piece({ functionCall: { partialArgs: at('ple') } }, 'STOP') },
  );

  expect(itemsOf(await ask({ tools: [tool('ping')] }), 'function_call')).toMatchObject([
    { arguments: '{"host":"example"}' },
  ]);
});

test.for([
  ['no token', [goesOn('a'), ends('b')], 'a'],
  ['a token that was used', [goesOn('a', 'YQ=='), goesOn('b', 'YQ=='), ends('c')], 'ab'],
])('with %s the answer is incomplete, and says why', async ([, answers, text]) => {
  const { ask, upstream } = await start('gemini', { model });
  upstream.reply(...answers);

  const response = await ask();

  expect([response.status, textOf(response)]).toEqual(['incomplete', text]);
  expect(response.gateway.warnings).toEqual([expect.stringContaining('CONTINUATION')]);
});

test.for([
  ['is refused', refusal(503, 'UNAVAILABLE', 'Busy.'), 'Busy.'],
  ['is never answered', () => undefined, 'timeouts.first_output'],
])('when a later request %s, what came before is kept and counted', async ([, answer, words]) => {
  const { stream, upstream } = await start('gemini', {
    model,
    provider: { timeouts: { first_output: '400ms' } },
  });
  upstream.reply(goesOn('Half', 'YQ=='), answer);

  const { response } = await stream();

  expect([response.status, textOf(response), response.usage.output_tokens]).toEqual(['failed', 'Half', 101]);
  expect(response.error.message).toContain(words);
});

test('a client that leaves ends the later request too', async () => {
  const { gateway, upstream } = await start('gemini', { model });
  const leaving = new AbortController();
  upstream.reply(goesOn('Half', 'YQ=='), () => leaving.abort());

  const asked = gateway.client.responses.create(
    { model: `main/${model}`, input: 'Hi' },
    { signal: leaving.signal },
  );

  await expect(asked).rejects.toThrow(/abort/i);
  expect(await upstream.requests[1].closed).toEqual({ finished: false });
});
