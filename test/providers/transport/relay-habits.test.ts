import { expect, test } from 'vitest';
import { startFleet, textOf } from '../../routing/support/fleet.ts';

const JSON_TYPE = 'application/json';
const EVENTS = 'text/event-stream';
const events = (...each) =>
  each.map((data) => `data: ${typeof data === 'string' ? data : JSON.stringify(data)}\n\n`).join('');

const chat = { choices: [{ message: { content: 'Hi' }, finish_reason: 'stop' }] };
const gemini = { candidates: [{ content: { parts: [{ text: 'Hi' }] }, finishReason: 'STOP' }] };
const claude = [
  { type: 'content_block_start', index: 0, content_block: { type: 'text', text: 'Hi' } },
  { type: 'message_delta', delta: { stop_reason: 'end_turn' } },
];

async function answerTo(dialect, type, body, status = 200) {
  const { a, ask } = await startFleet({ dialects: { a: dialect } });
  a.reply({ status, headers: { 'content-type': type }, body });
  return ask();
}

test.for([
  ['a stream labelled as JSON', 'openai-chat', JSON_TYPE, events(chat)],
  ['JSON labelled as a stream', 'openai-chat', EVENTS, `\n ${JSON.stringify(chat)}`],
  ['[DONE] after a Gemini answer', 'gemini', EVENTS, events(gemini, '[DONE]')],
  ['[DONE] in place of message_stop', 'anthropic', EVENTS, events(...claude, '[DONE]')],
  ['nothing in place of message_stop', 'anthropic', EVENTS, events(...claude)],
])('%s is a whole answer', async ([, ...answer]) => {
  const { tried, body } = await answerTo(...answer);
  expect([tried, body.status, textOf(body)]).toEqual([['a'], 'completed', 'Hi']);
});

test('[DONE] does not make whole an answer that has no stop reason', async () => {
  const { tried } = await answerTo('anthropic', EVENTS, events(claude[0], '[DONE]'));
  expect(tried).toEqual(['a:invalid_response', 'b']);
});

const error = { message: 'Blocked by our content policy.' };

test.for([
  ['as an event under a 400', EVENTS, events({ error }), 400],
  ['as JSON labelled as a stream', EVENTS, JSON.stringify({ error })],
  ['in a stream, with no code', EVENTS, events({ error })],
  [
    'in base_resp',
    JSON_TYPE,
    JSON.stringify({ base_resp: { status_code: 1026, status_msg: error.message } }),
  ],
])('a refusal on policy %s ends the request', async ([, ...answer]) => {
  expect((await answerTo('openai-chat', ...answer)).tried).toEqual(['a:content_filter']);
});
