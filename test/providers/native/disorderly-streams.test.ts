import fc from 'fast-check';
import { expect, test } from 'vitest';
import * as anthropic from '../../support/upstreams/anthropic.ts';
import * as bedrock from '../../support/upstreams/bedrock.ts';
import * as gemini from '../../support/upstreams/gemini.ts';
import { itemsOf, resultsFor, start, textOf, tool } from './support.ts';

const RUNS = { numRuns: 40, includeErrorInReport: true };
const tools = [tool('ping')];

const words = fc.array(fc.constantFrom('a', ' b', 'é', '🙂', '{}', '"', '\\'), {
  minLength: 1,
  maxLength: 4,
});
const call = fc.record({
  kind: fc.constant('call'),
  args: fc.dictionary(fc.constantFrom('a', 'b'), fc.constantFrom(1, '{}', {}, 'é🙂'), {
    noNullPrototype: true,
  }),
  cuts: fc.array(fc.nat(20), { maxLength: 3 }),
  quirk: fc.constantFrom('none', 'placeholder first', 'placeholder last', 'repeated', 'announced'),
});
const block = fc.oneof(call, fc.record({ kind: fc.constantFrom('text', 'thinking'), words }));
const answers = fc.record({
  blocks: fc.array(block, { minLength: 1, maxLength: 4 }),
  order: fc.infiniteStream(fc.nat(3)),
  byteCuts: fc.array(fc.nat(3000), { maxLength: 4 }),
  zeros: fc.boolean(),
});

function cut(whole, positions) {
  const ends = [...new Set([0, ...positions, whole.length])].filter((at) => at <= whole.length);
  return ends.sort((a, b) => a - b).flatMap((at, n) => (n === 0 ? [] : [whole.slice(ends[n - 1], at)]));
}

function fragmentsOf({ args, cuts, quirk }) {
  const json = JSON.stringify(args);
  const fragments = cut([...json], cuts).map((characters) => characters.join(''));
  if (quirk === 'placeholder first') return ['{}', ...fragments];
  if (quirk === 'placeholder last') return [...fragments, '{}'];
  return quirk === 'repeated' ? [...fragments, json] : fragments;
}

/** Blocks begin in order, and each keeps the order of its own events. All else may overlap. */
function overlap(queues, order) {
  const events = [];
  for (let begun = 0; queues.some((queue) => queue.length > 0); ) {
    const ready = queues.slice(0, begun + 1).filter((queue) => queue.length > 0);
    const queue = ready[order.next().value % ready.length];
    if (queue === queues[begun]) begun++;
    events.push(queue.shift());
  }
  return events;
}

const WIRES = {
  anthropic: {
    block({ kind, ...rest }, index) {
      const begin = (content_block) => anthropic.frame('content_block_start', { index, content_block });
      const delta = (piece) => anthropic.frame('content_block_delta', { index, delta: piece });
      const stop = anthropic.frame('content_block_stop', { index });
      if (kind === 'text')
        return [begin({ type: 'text', text: '' }), ...rest.words.map((text) => delta({ text })), stop];
      if (kind === 'thinking')
        return [
          begin({ type: 'thinking', thinking: '', signature: '' }),
          ...rest.words.map((thinking) => delta({ thinking })),
          delta({ signature: `signed${index}` }),
          stop,
        ];
      const input = rest.quirk === 'announced' ? rest.args : {};
      const deltas = fragmentsOf(rest).map((partial_json) => delta({ partial_json }));
      return [begin({ type: 'tool_use', id: `t${index}`, name: 'ping', input }), ...deltas, stop];
    },
    around: (events, zeros) => [
      anthropic.frame('message_start', { message: { usage: { input_tokens: 40, output_tokens: 1 } } }),
      ...events,
      anthropic.frame('message_delta', {
        delta: { stop_reason: 'end_turn' },
        usage: { input_tokens: zeros ? 0 : 40, output_tokens: 7 },
      }),
      anthropic.frame('message_delta', {
        delta: { stop_reason: null },
        usage: { output_tokens: zeros ? 0 : 7 },
      }),
      anthropic.frame('message_stop'),
    ],
  },
  bedrock: {
    block({ kind, ...rest }, contentBlockIndex) {
      const delta = (piece) => bedrock.frame('contentBlockDelta', { contentBlockIndex, delta: piece });
      const stop = bedrock.frame('contentBlockStop', { contentBlockIndex });
      if (kind === 'text') return [...rest.words.map((text) => delta({ text })), stop];
      if (kind === 'thinking') {
        const pieces = [...rest.words.map((text) => ({ text })), { signature: `signed${contentBlockIndex}` }];
        return [...pieces.map((reasoningContent) => delta({ reasoningContent })), stop];
      }
      const toolUse = { toolUseId: `t${contentBlockIndex}`, name: 'ping' };
      const deltas = fragmentsOf(rest).map((input) => delta({ toolUse: { input } }));
      return [bedrock.frame('contentBlockStart', { contentBlockIndex, start: { toolUse } }), ...deltas, stop];
    },
    around: (events, zeros) => [
      bedrock.frame('metadata', { usage: { inputTokens: 40, outputTokens: 1 } }),
      ...events,
      bedrock.frame('messageStop', { stopReason: 'end_turn' }),
      ...(zeros ? [bedrock.frame('metadata', { usage: { inputTokens: 0, outputTokens: 0 } })] : []),
      bedrock.frame('metadata', { usage: { inputTokens: zeros ? 0 : 40, outputTokens: 7 } }),
    ],
  },
};

function shapeOf(item) {
  if (item.type === 'function_call') return ['call', item.arguments];
  if (item.type === 'message') return ['text', item.content[0].text];
  return [item.encrypted_content ? 'thinking' : 'unsigned', item.summary[0]?.text];
}

/** Neighbouring texts are one message. */
function shapesOf(blocks) {
  const shapes = [];
  for (const { kind, args, words: pieces } of blocks) {
    if (kind === 'text' && shapes.at(-1)?.[0] === 'text') shapes.at(-1)[1] += pieces.join('');
    else shapes.push([kind, kind === 'call' ? JSON.stringify(args) : pieces.join('')]);
  }
  return shapes;
}

const inChunks = (frames, positions) =>
  cut(Buffer.concat(frames.map((frame) => Buffer.from(frame))), positions);

test.for(Object.keys(WIRES))('%s: blocks that overlap come out whole and in order', async (dialect) => {
  const { stream, upstream } = await start(dialect);
  const wire = WIRES[dialect];
  const property = fc.asyncProperty(answers, async ({ blocks, order, byteCuts, zeros }) => {
    upstream.reply({
      frames: inChunks(wire.around(overlap(blocks.map(wire.block), order), zeros), byteCuts),
    });

    const { response } = await stream({ tools });

    expect(response.output.map(shapeOf)).toEqual(shapesOf(blocks));
    expect([response.status, response.usage.input_tokens, response.usage.output_tokens]).toEqual([
      'completed',
      40,
      7,
    ]);
  });
  await fc.assert(property, RUNS);
});

test('gemini: parts may be grouped in any way, and usage repeated, zeroed or sent after the end', async () => {
  const { stream, upstream } = await start('gemini');
  const counts = (promptTokenCount, candidatesTokenCount) => ({ promptTokenCount, candidatesTokenCount });
  const partial = fc.constantFrom(undefined, {}, counts(0, 0), counts(40, 0), counts(40, 1));
  const last = fc.constantFrom({}, counts(0, 0), counts(40, 0), counts(40, 7));
  const property = fc.asyncProperty(
    fc.array(
      block.filter(({ kind }) => kind !== 'thinking'),
      { minLength: 1, maxLength: 4 },
    ),
    fc.array(fc.nat(10)),
    fc.tuple(partial, last, fc.array(fc.nat(1000), { maxLength: 4 })),
    async (blocks, groups, [early, late, byteCuts]) => {
      const parts = blocks.flatMap(({ kind, args, words: pieces }) =>
        kind === 'call'
          ? [{ functionCall: { name: 'ping', args } }, { text: '' }]
          : pieces.map((text) => ({ text })),
      );
      const chunks = [
        ...cut(parts, groups).map((some) => ({
          candidates: [{ content: { parts: some } }],
          usageMetadata: early,
        })),
        {
          candidates: [{ finishReason: 'STOP' }],
          promptFeedback: { blockReason: 'BLOCK_REASON_UNSPECIFIED' },
        },
        { usageMetadata: counts(40, 7) },
        { usageMetadata: late },
      ];
      upstream.reply({ frames: inChunks(chunks.map(gemini.frame), byteCuts) });

      const { response } = await stream({ tools });

      expect(response.output.map(shapeOf)).toEqual(shapesOf(blocks));
      expect([response.status, response.usage.total_tokens]).toEqual(['completed', 47]);
    },
  );
  await fc.assert(property, RUNS);
});

const begin = (index, content_block) => anthropic.frame('content_block_start', { index, content_block });
const delta = (index, piece) => anthropic.frame('content_block_delta', { index, delta: piece });
const stop = (index) => anthropic.frame('content_block_stop', { index });
const END = [
  anthropic.frame('message_delta', { delta: { stop_reason: 'end_turn' } }),
  anthropic.frame('message_stop'),
];
const THINKING = [begin(0, { type: 'thinking', thinking: '' }), delta(0, { thinking: 'Hm.' })];
const ping = (index) => begin(index, { type: 'tool_use', id: `t${index}`, name: 'ping', input: {} });

test('text does not wait for the end of thinking that promises no signature', async () => {
  const { stream, upstream } = await start('anthropic');
  upstream.reply({ frames: [...THINKING, begin(1, { type: 'text', text: '' }), delta(1, { text: 'Half' })] });

  const { response } = await stream();

  expect([response.status, textOf(response)]).toEqual(['failed', 'Half']);
});

test('a signature that comes unannounced after a call goes back before that call', async () => {
  const { ask, send, upstream } = await start('anthropic');
  upstream.reply({
    frames: [...THINKING, ping(1), delta(0, { signature: 'late' }), stop(0), stop(1), ...END],
  });

  const first = await ask({ tools });
  await send({ tools, previous_response_id: first.id, input: resultsFor(first) });

  expect(upstream.requests[1].body.messages[1].content).toMatchObject([
    { type: 'thinking', thinking: 'Hm.', signature: 'late' },
    { type: 'tool_use', name: 'ping' },
  ]);
});

test('thinking and text need no start, and may share an index with a call', async () => {
  const { ask, upstream } = await start('anthropic');
  const frames = [
    delta(0, { thinking: 'Hm.' }),
    delta(0, { text: 'Hi' }),
    ping(0),
    stop(0),
    delta(0, { partial_json: '{"a":1}' }),
  ];
  upstream.reply({ frames: [...frames, ...END] });

  expect((await ask({ tools })).output.map(shapeOf)).toEqual([
    ['unsigned', 'Hm.'],
    ['text', 'Hi'],
    ['call', '{"a":1}'],
  ]);
});

test('arguments for a call that was shown as finished are never given to another', async () => {
  const { stream, upstream } = await start('anthropic');
  upstream.reply({
    frames: [ping(0), stop(0), ping(1), delta(0, { partial_json: '{"a":1}' }), stop(1), ...END],
  });

  const { response } = await stream({ tools });

  expect([response.status, response.error.message]).toEqual([
    'failed',
    expect.stringContaining('finished call'),
  ]);
  expect(itemsOf(response, 'function_call').map((item) => item.arguments)).toEqual(['{}', '']);
});

const hidden = bedrock.frame('contentBlockDelta', {
  contentBlockIndex: 0,
  delta: { reasoningContent: { text: '' } },
});
const CLOSINGS = {
  anthropic: [delta(1, { text: 'Done.' }), ...END],
  bedrock: [
    bedrock.frame('contentBlockDelta', { contentBlockIndex: 1, delta: { text: 'Done.' } }),
    bedrock.frame('messageStop', { stopReason: 'end_turn' }),
  ],
  gemini: [gemini.frame({ candidates: [{ content: { parts: [{ text: 'Done.' }] }, finishReason: 'STOP' }] })],
};

test.for([
  ['anthropic', 'hidden thinking', begin(0, { type: 'thinking', thinking: '', signature: '' }), 200],
  ['anthropic', 'redacted thinking', begin(0, { type: 'redacted_thinking', data: 'AA==' }), 200],
  ['anthropic', 'a search', begin(0, { type: 'server_tool_use', id: 's', name: 'web_search' }), 200],
  ['anthropic', 'a ping', anthropic.frame('ping'), 504],
  ['anthropic', 'an empty text', begin(0, { type: 'text', text: '' }), 504],
  ['bedrock', 'hidden thinking', hidden, 200],
  ['bedrock', 'its start', bedrock.frame('messageStart', { role: 'assistant' }), 504],
  ['gemini', 'a count of thoughts', gemini.frame({ usageMetadata: { thoughtsTokenCount: 9 } }), 200],
  ['gemini', 'a count of input', gemini.frame({ usageMetadata: { promptTokenCount: 9 } }), 504],
])('%s: a long silence after %s', async ([dialect, , first, status]) => {
  const { send, upstream } = await start(dialect, { provider: { timeouts: { first_output: '250ms' } } });
  const rest = Buffer.concat(CLOSINGS[dialect].map((frame) => Buffer.from(frame)));
  upstream.reply(({ response }) => {
    response.writeHead(200, { 'content-type': 'text/event-stream' }).write(first);
    setTimeout(() => response.end(rest), 350);
  });

  expect((await send()).status).toBe(status);
});
