import { expect, test } from 'vitest';
import { functionTool } from '../translation/support/items.ts';
import { startTarget } from '../translation/support/targets.ts';
import { chunk, DONE, frame } from './chunks.ts';

const tools = ['get', 'get_all'].map(functionTool);
const thoughtFor = { completion_tokens: 9, completion_tokens_details: { reasoning_tokens: 9 } };

test.each([
  [
    'encrypted reasoning',
    chunk({ reasoning_details: [{ type: 'reasoning.encrypted', data: 'c2VjcmV0' }] }),
    200,
  ],
  ['a count of reasoning tokens', frame({ choices: [], usage: thoughtFor }), 200],
  [
    'a call that is held back',
    chunk({ tool_calls: [{ index: 0, id: 'a', function: { name: 'get' } }] }),
    200,
  ],
  ['an empty delta', chunk({ role: 'assistant', content: '', reasoning_details: [] }), 504],
  ['a comment', ': PROCESSING\n\n', 504],
])('only a real sign of work outlives timeouts.first_output: %s', async (_what, sign, status) => {
  const { upstream, create } = await startTarget('openai-chat', { timeouts: { first_output: '300ms' } });
  upstream.reply({ frames: [sign, chunk({ content: 'Done.' }, 'stop') + DONE], gap: 400 });

  expect((await create({ tools })).status).toBe(status);
});
