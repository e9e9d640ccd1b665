import { expect, test } from 'vitest';
import * as anthropic from '../../support/upstreams/anthropic.ts';
import * as bedrock from '../../support/upstreams/bedrock.ts';
import * as gemini from '../../support/upstreams/gemini.ts';
import { added, done, ended, event, streamOf } from '../openai-responses/support.ts';
import { functionTool, itemsOf } from './support/items.ts';
import { startTarget } from './support/targets.ts';

const tools = ['get_order', 'get_order_refund'].map(functionTool);
const ARGS = '{"n":1}';
const call = (name, args = ARGS) => ({ type: 'function_call', call_id: 'a', name, arguments: args });
const begun = added(0, call('get_order', ''));
const toolUse = (name) => ({ index: 0, content_block: { type: 'tool_use', id: 'a', name, input: {} } });
const part = (functionCall, more) =>
  gemini.frame({ candidates: [{ content: { parts: [{ functionCall }] }, ...more }] });

/** Each begins a call of `get_order`, and names it a second time. */
const STREAMS = [
  ['openai-responses', 'as the item ends', (name) => streamOf(begun, done(0, call(name)), ended()).frames],
  [
    'openai-responses',
    'as the arguments end',
    (name) =>
      streamOf(begun, event('function_call_arguments.done', 0, { name, arguments: ARGS }), ended()).frames,
  ],
  [
    'openai-responses',
    'in the final response',
    (name) =>
      streamOf(begun, done(0, call('get_order')), ended('completed', { output: [call(name)] })).frames,
  ],
  [
    'anthropic',
    'in a second start',
    (name) => [
      anthropic.frame('content_block_start', toolUse('get_order')),
      anthropic.frame('content_block_start', toolUse(name)),
      anthropic.frame('content_block_delta', {
        index: 0,
        delta: { type: 'input_json_delta', partial_json: ARGS },
      }),
      anthropic.frame('message_delta', { delta: { stop_reason: 'tool_use' } }),
      anthropic.frame('message_stop'),
    ],
  ],
  [
    'bedrock',
    'in a delta',
    (name) => [
      bedrock.frame('contentBlockStart', {
        contentBlockIndex: 0,
        start: { toolUse: { name: 'get_order', toolUseId: 'a' } },
      }),
      bedrock.frame('contentBlockDelta', { contentBlockIndex: 0, delta: { toolUse: { name, input: ARGS } } }),
      bedrock.frame('messageStop', { stopReason: 'tool_use' }),
    ],
  ],
  [
    'gemini',
    'as the call continues',
    (name) => [
      part({ name: 'get_order', willContinue: true }),
      part({ name, partialArgs: [{ jsonPath: '$.n', numberValue: 1 }] }, { finishReason: 'STOP' }),
    ],
  ],
];

test.each(STREAMS)('%s may repeat a name %s, but not change it', async (dialect, _when, framesFor) => {
  const { upstream, ask, create } = await startTarget(dialect);
  upstream.reply({ frames: framesFor('get_order') }, { frames: framesFor('get_order_refund') });

  const repeated = await ask({ tools });
  const changed = await create({ tools });

  expect(itemsOf(repeated, 'function_call')).toMatchObject([{ name: 'get_order', arguments: ARGS }]);
  expect(changed.status).toBe(502);
  expect(changed.body.error.message).toContain('a call of `get_order`, and then named it `get_order_refund`');
});
