import { expect, test } from 'vitest';
import { frame } from '../../support/upstreams/gemini.ts';
import { itemsOf, partsOf, start, textOf, tool } from './support.ts';

const chunk = (parts, more) => frame({ candidates: [{ content: { role: 'model', parts }, ...more }] });
const STOP = { finishReason: 'STOP' };

test.for([
  [
    'gemini-3-flash-preview',
    { effort: 'minimal', summary: 'auto' },
    { thinkingLevel: 'MINIMAL', includeThoughts: true },
    0,
  ],
  ['gemini-3-pro-preview', { effort: 'medium' }, { thinkingLevel: 'LOW' }, 1],
  ['gemini-9-pro', { effort: 'none' }, { thinkingLevel: 'LOW' }, 1],
  ['gemini-4-neon', { effort: 'xhigh' }, { thinkingLevel: 'XHIGH' }, 0],
  ['gemini-4-argon', { effort: 'xhigh' }, { thinkingLevel: 'HIGH' }, 1],
  ['gemini-2.5-flash', { effort: 'none' }, { thinkingBudget: 0 }, 0],
  ['gemini-2.5-flash', { effort: 'xhigh' }, { thinkingBudget: 24_576 }, 1],
  ['gemini-2.5-pro', { effort: 'none' }, { thinkingBudget: 512 }, 1],
  ['gemini-2.0-flash', { effort: 'high' }, undefined, 1],
])('%s gets the reasoning %j as %j', async ([model, reasoning, thinkingConfig, warnings]) => {
  const { ask, sent } = await start('gemini', { model });

  const { gateway } = await ask({ reasoning });

  expect([sent().generationConfig.thinkingConfig, gateway.warnings.length]).toEqual([
    thinkingConfig,
    warnings,
  ]);
});

test("instructions are the system text, or open a Gemma model's first turn", async () => {
  const { ask, sent } = await start('gemini');

  await ask({ instructions: 'Be brief.', temperature: 1.5, top_p: 0.5, max_output_tokens: 99 });
  expect(sent().systemInstruction).toEqual({ parts: [{ text: 'Be brief.' }] });
  expect(sent().generationConfig).toEqual({ temperature: 1.5, topP: 0.5, maxOutputTokens: 99 });

  await ask({ instructions: 'Be brief.', model: 'main/gemma-3-27b-it' });
  expect(sent().contents).toEqual([{ role: 'user', parts: [{ text: 'Be brief.' }, { text: 'Hi' }] }]);
});

test('log probabilities come with their text', async () => {
  const { ask, upstream, sent } = await start('gemini');
  const [yes, no] = [
    { token: 'é', logProbability: -0.5 },
    { token: 'a', logProbability: -2 },
  ];
  const logprobsResult = { chosenCandidates: [yes], topCandidates: [{ candidates: [yes, no] }] };
  upstream.reply({ frames: [chunk([{ text: 'é' }], { logprobsResult, ...STOP })] });

  const response = await ask({ top_logprobs: 2, include: ['message.output_text.logprobs'] });

  const chosen = { token: 'é', logprob: -0.5, bytes: [195, 169] };
  expect(sent().generationConfig).toEqual({ responseLogprobs: true, logprobs: 2 });
  expect(partsOf(response)[0].logprobs).toEqual([
    { ...chosen, top_logprobs: [chosen, { token: 'a', logprob: -2, bytes: [97] }] },
  ]);
});

test('a blocked prompt is a refusal that names the reason', async () => {
  const { ask, upstream } = await start('gemini');
  upstream.reply({ frames: [frame({ promptFeedback: { blockReason: 'BLOCKLIST' } })] });

  const response = await ask();

  expect(response.incomplete_details).toEqual({ reason: 'content_filter' });
  expect(partsOf(response)).toEqual([{ type: 'refusal', refusal: expect.stringContaining('BLOCKLIST') }]);
});

test('a signature in the middle of a text does not split the message', async () => {
  const { ask, upstream } = await start('gemini');
  upstream.reply({
    frames: [
      chunk([{ text: 'One ' }]),
      chunk([{ text: 'two ', thoughtSignature: 'c2ln' }]),
      chunk([{ text: 'three.' }], STOP),
    ],
  });

  const response = await ask();

  expect([response.output.map(({ type }) => type), textOf(response)]).toEqual([
    ['message', 'reasoning'],
    'One two three.',
  ]);
});

test('arguments that stream by path keep every name and type', async () => {
  const { ask, upstream } = await start('gemini');
  const partialArgs = [
    { jsonPath: '$.__proto__.on', boolValue: false },
    { jsonPath: "$['a.b'][0]", numberValue: 0 },
    { jsonPath: '$.none', nullValue: 'NULL_VALUE' },
  ];
  upstream.reply({
    frames: [
      chunk([{ functionCall: { name: 'ping', willContinue: true } }]),
      chunk([{ functionCall: { partialArgs } }], STOP),
    ],
  });

  const [call] = itemsOf(await ask({ tools: [tool('ping')] }), 'function_call');

  expect(call.arguments).toBe('{"__proto__":{"on":false},"a.b":[0],"none":null}');
});

test('a part that has no Responses form is named in a warning', async () => {
  const { ask, upstream } = await start('gemini');
  upstream.reply({
    frames: [chunk([{ text: 'Here.' }, { inlineData: { mimeType: 'audio/wav', data: 'AAAA' } }], STOP)],
  });
  expect((await ask()).gateway.warnings).toEqual([expect.stringContaining('inlineData')]);
});
