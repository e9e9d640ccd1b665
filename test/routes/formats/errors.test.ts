import Anthropic from '@anthropic-ai/sdk';
import OpenAI from 'openai';
import { expect, it } from 'vitest';
import { BOTH_WAYS, failure, startDoors, user } from './support/clients.ts';

const HI = { model: 'main/m', messages: [user('Hi')] };
const keys = [{ name: 'app', key: 'the-caller-key' }];

it('refuses a wrong key in the shape that each SDK reads', async () => {
  const { chat, message } = await startDoors('openai-chat', { keys }, { apiKey: 'wrong' });
  const fromChat = await failure(chat(HI));
  expect(fromChat).toBeInstanceOf(OpenAI.AuthenticationError);
  expect(fromChat.code).toBe('invalid_api_key');
  const fromMessages = await failure(message(HI));
  expect(fromMessages).toBeInstanceOf(Anthropic.AuthenticationError);
  expect(fromMessages.requestID).toMatch(/^req_/);
  expect(fromMessages.error).toMatchObject({
    type: 'error',
    error: { type: 'authentication_error' },
    request_id: fromMessages.requestID,
  });
});

it('takes the key as each SDK sends it', async () => {
  const { chat, message, gateway } = await startDoors('openai-chat', { keys }, { apiKey: keys[0].key });
  const ids = [(await chat(HI)).id, (await message(HI)).id];
  const lines = () => gateway.logs.filter(({ msg }) => msg === 'request');
  await expect
    .poll(lines)
    .toMatchObject(ids.map((response_id) => ({ response_id, key: 'app', status: 200 })));
});

it.each([
  ['broken JSON', '{', {}, 400, 'invalid_request_error'],
  ['a body that is too large', 'x'.repeat(2000), {}, 413, 'request_too_large'],
  ['an unknown encoding', '{}', { 'content-encoding': 'lzma' }, 415, 'invalid_request_error'],
  ['a foreign page', '{}', { origin: 'https://other.example' }, 403, 'permission_error'],
  ['an unknown model', { ...HI, model: 'nowhere/m', max_tokens: 9 }, {}, 404, 'not_found_error'],
])("answers %s in each door's shape", async (_name, body, headers, status, type) => {
  const { gateway } = await startDoors('openai-chat', { limits: { body: '1KiB' } });
  const chat = await gateway.request('POST', '/v1/chat/completions', body, { headers });
  expect([chat.status, Object.keys(chat.body)]).toEqual([status, ['error']]);
  expect(await gateway.request('POST', '/v1/messages', body, { headers })).toMatchObject({
    status,
    body: { type: 'error', error: { type, message: chat.body.error.message } },
  });
});

it.each(BOTH_WAYS)("passes a provider's 429 on as an HTTP error, %s", async (_way, streamed) => {
  const { chat, message, upstream } = await startDoors('openai-chat', {}, { streamed, maxRetries: 0 });
  upstream.always({
    status: 429,
    headers: { 'retry-after': '70' },
    body: { error: { message: 'Slow down' } },
  });
  for (const ask of [chat, message]) {
    const { status, type, headers } = await failure(ask(HI));
    expect([status, type]).toEqual([429, 'rate_limit_error']);
    expect(Number(headers.get('retry-after'))).toBeGreaterThan(30);
  }
});

it.each(['chat', 'message'])('makes the SDK throw when a %s stream breaks off', async (door) => {
  const doors = await startDoors('openai-chat', {}, { streamed: true });
  doors.upstream.reply({ text: 'So far', ending: 'reset' });
  expect(JSON.stringify((await failure(doors[door](HI))).error)).toContain('"code":"upstream_error"');
  expect(JSON.stringify(doors.seen)).toContain('So far');
  await expect
    .poll(() => doors.gateway.logs.at(-1))
    .toMatchObject({ msg: 'request', error: 'upstream_error' });
});

it('aborts the model call of a client that leaves', async () => {
  const { anthropic, upstream } = await startDoors('openai-chat');
  upstream.reply({ text: 'So far', ending: 'hang' });
  for await (const { type } of await anthropic.messages.create({ ...HI, max_tokens: 9, stream: true }))
    if (type === 'content_block_delta') break;
  expect(await upstream.requests[0].closed).toEqual({ finished: false });
});
