import { expect, test } from 'vitest';
import * as bedrock from '../../support/upstreams/bedrock.ts';
import { DIALECTS, startTarget } from '../translation/support/targets.ts';
import { call, errorsOf, PNG, result, start, textOf, tool, user } from './support.ts';

const tools = [tool('ping')];
const profile = (id) => `main/arn:aws:bedrock:eu-west-1:123456789012:application-inference-profile/${id}`;

test.for(DIALECTS)('%s gets an image with its true type, however the caller wrote it', async (dialect) => {
  const { ask, upstream } = await startTarget(dialect);
  const sentFor = async (image_url) => {
    const content = [{ type: 'input_image', image_url }];
    await ask({ tools, input: [user(content), call('a'), result('a', content)] });
    return upstream.body();
  };
  const wrapped = `${PNG.slice(0, 76)}\n${PNG.slice(76)}`.replace('+', '-');

  const proper = await sentFor(`data:image/png;base64,${PNG}`);

  expect(JSON.stringify(proper)).toContain(PNG);
  for (const written of [PNG, wrapped, `data:image/jpeg;base64,${PNG}`])
    expect(await sentFor(written)).toEqual(proper);
});

test.for([
  ['anthropic', (body) => body.stop_sequences, ['1', '2', '3', '4', '5', '6']],
  ['gemini', (body) => body.generationConfig.stopSequences, ['1', '2', '3', '4', '5']],
  ['bedrock', (body) => body.inferenceConfig.stopSequences, ['1']],
])('%s gets the stop sequences that it takes, and the others hold too', async ([dialect, stopsIn, taken]) => {
  const { ask, upstream, sent } = await start(dialect);
  upstream.reply('One\nTwo');

  const response = await ask({ stop: ['\n', '1', '2', '3', '4', '5', '6'] });

  expect([stopsIn(sent()), textOf(response), response.gateway.warnings]).toEqual([taken, 'One', []]);
});

test.for([
  [
    'anthropic',
    { content: [{ type: 'text', text: 'One' }], stop_reason: 'stop_sequence', stop_sequence: 'END' },
  ],
  ['bedrock', { output: { message: { content: [{ text: 'One' }] } }, stopReason: 'stop_sequence' }],
])('the sequence at which %s stopped is told', async ([dialect, body]) => {
  const { ask, upstream } = await start(dialect);
  upstream.reply({ body });

  expect((await ask({ stop: 'END' })).gateway.stop_sequence).toBe('END');
});

test("Anthropic's search gets one list of domains, and what that cannot say is named", async () => {
  const { ask, sent } = await start('anthropic');
  const searchWith = async (allowed_domains, blocked_domains) => {
    const { gateway } = await ask({
      tools: [{ type: 'web_search', filters: { allowed_domains, blocked_domains } }],
    });
    const [search] = sent().tools ?? [];
    return [search?.allowed_domains ?? search?.blocked_domains, ...gateway.warnings];
  };

  expect(await searchWith(['a.org', 'docs.b.org', 'bb.org'], ['B.org'])).toEqual([['a.org', 'bb.org']]);
  expect(await searchWith([], ['https://a.org/'])).toEqual([['a.org']]);
  expect(await searchWith(['a.org'], ['a.org/ads', 'c.org'])).toEqual([
    ['a.org'],
    expect.stringMatching(/: a.org\/ads\.$/),
  ]);
  expect(await searchWith(['a.org'], ['a.org'])).toEqual([undefined, expect.stringContaining('left out')]);
});

test("max_tool_calls binds Anthropic's searches, and Gemini says that it cannot bind its own", async () => {
  const [claude, gemini] = [await start('anthropic'), await start('gemini')];
  const request = { tools: [{ type: 'web_search' }], max_tool_calls: 2 };

  expect((await claude.ask(request)).gateway.warnings).toEqual([]);
  expect(claude.sent().tools).toMatchObject([{ max_uses: 2 }]);
  expect((await gemini.ask(request)).gateway.warnings).toEqual([expect.stringContaining('max_tool_calls')]);
});

test.for(['claude-haiku-5-5', 'claude-haiku-7'])(
  '%s can stop thinking and be forced to call',
  async (model) => {
    const { ask, sent } = await start('anthropic', { model });

    await ask({ tools, tool_choice: 'required', reasoning: { effort: 'none' } });

    expect(sent()).toMatchObject({ thinking: { type: 'disabled' }, tool_choice: { type: 'any' } });
  },
);

test('each family on Bedrock gets its effort in its own field, within its limits', async () => {
  const { ask, sent } = await start('bedrock');
  const nova = (maxReasoningEffort) => ({ reasoningConfig: { type: 'enabled', maxReasoningEffort } });
  for (const [model, effort, more, fields, config, warnings] of [
    ['openai.gpt-oss-120b-1:0', 'high', {}, { reasoning_effort: 'high' }, {}, 0],
    ['global.openai.gpt-5.6-sol', 'max', {}, { reasoning: { effort: 'max' } }, {}, 0],
    [
      'us.openai.gpt-7',
      'low',
      { max_output_tokens: 1 },
      { reasoning: { effort: 'low' } },
      { maxTokens: 16 },
      1,
    ],
    ['us.amazon.nova-2-lite-v1:0', 'none', { top_p: 0.5 }, undefined, { topP: 0.5 }, 0],
    ['us.amazon.nova-2-lite-v1:0', 'high', { top_p: 0.5, temperature: 0.5 }, nova('high'), {}, 2],
    ['us.amazon.nova-2-lite-v1:0', 'high', { max_output_tokens: 99 }, nova('medium'), { maxTokens: 99 }, 1],
  ]) {
    const { gateway } = await ask({ model: `main/${model}`, reasoning: { effort }, ...more });

    expect([sent().additionalModelRequestFields, sent().inferenceConfig, gateway.warnings.length]).toEqual([
      fields,
      config,
      warnings,
    ]);
  }
});

test.for([
  ['main/us.meta.llama4-scout-17b-instruct-v1:0', tools, ['converse']],
  ['main/us.meta.llama4-scout-17b-instruct-v1:0', [], ['converse-stream']],
  [profile('unstreamed'), tools, ['converse-stream', 'converse']],
])('%s takes tools only without streaming', async ([model, offered, operations]) => {
  const { stream, upstream } = await start('bedrock');

  const { response } = await stream({ model, tools: offered });

  expect([textOf(response), errorsOf(response)]).toEqual(['Done.', [null]]);
  expect(upstream.requests.map(({ url }) => url.split('/').at(-1))).toEqual(operations);
});

test('a profile gets a cap, since Claude would stop early without, and then the one that its model names', async () => {
  const { ask, upstream } = await start('bedrock');
  upstream.reply(
    bedrock.refusal(
      400,
      'ValidationException',
      'The maximum tokens you requested exceeds the model limit of 8192.',
    ),
  );

  await ask({ model: profile('a1') });

  expect(upstream.requests.map(({ body }) => body.inferenceConfig.maxTokens)).toEqual([32_000, 8192]);
});
