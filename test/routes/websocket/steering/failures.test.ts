import { expect, it } from 'vitest';
import { get, refund, textOf } from '../../../support/shop.ts';
import { ACCEPTED, FAILED, HI, NOW, PENDING, startSteering } from './support.ts';

const user = (content, more) => [{ role: 'user', content, ...more }];

it('refuses a bad steer with its input and the cause, and keeps the remembered response', async () => {
  const { ws, steer, said } = await startSteering();
  const { id } = (await ws.turn(HI)).response;
  for (const [input, more, cause] of [
    ['x', { model: 'main/m' }, 'model'],
    ['x', { stream_id: 'a' }, 'stream_id'],
    ['x', { previous_response_id: 7 }, 'previous_response_id'],
    [undefined, {}, 'input'],
    [[], {}, 'input'],
    [[{ role: 'system', content: 'x' }], {}, 'input[0].role'],
    [[{ type: 'mcp_approval_response', approval_request_id: 'a', approve: true }], {}, 'input[0]'],
    [user('x', { id: 'msg_1' }), {}, '"id"'],
    [user([{ type: 'output_text', text: 'x' }]), {}, 'input[0].content[0].type'],
    [[...user('x'), ...user([{ type: 'input_image', image_url: null }])], {}, 'an image needs'],
  ]) {
    const failed = await steer(id, input, more);
    expect(failed.error).toMatchObject({ code: 'invalid_input', message: expect.stringContaining(cause) });
    expect(failed.steer).toEqual({
      previous_response_id: more.previous_response_id ? '' : id,
      input: input ?? null,
    });
  }
  expect((await steer('resp_other', 'x')).error.code).toBe('response_not_found');
  await ws.turn({ ...HI, previous_response_id: id, input: 'Again' });
  expect(said()).toEqual(['user: Hi', 'assistant: Done.', 'user: Again']);
});

it('knows a steer however its JSON is escaped, and takes no request for one', async () => {
  const { ws, next } = await startSteering();
  const { id } = (await ws.turn({ ...HI, input: 'What is response.steer?' })).response;
  ws.socket.send(`{"type":"response.st\\u0065er","previous_response_id":"${id}","input":"x"}`);
  expect((await next(ACCEPTED, 'error')).type).toBe(ACCEPTED);
});

it('refuses a steer for a response that is not the one in hand, and lets that run on', async () => {
  const { ws, gateway, steer, beginLookup, open } = await startSteering();
  const elsewhere = (await gateway.create({ ...HI, store: true })).body;
  const warmUp = (await ws.turn({ ...HI, generate: false })).response;
  expect((await steer(warmUp.id, 'x')).error.code).toBe('steering_not_supported');
  await beginLookup();
  expect((await steer(elsewhere.id, 'x')).error.code).toBe('response_not_found');
  expect((await steer(warmUp.id, 'x')).error.code).toBe('response_already_completed');
  open('gate');
  expect((await ws.rest()).response.status).toBe('completed');
});

it.each([
  ['16 steers', {}, 'x', 16],
  ['2048 bytes (limits.body)', { body: '2KiB' }, 'x'.repeat(800), 2],
  ['5 messages (limits.input_items)', { input_items: 5 }, [...user('x'), ...user('x')], 2],
])('queues %s at most, and applies those', async (limit, limits, input, count) => {
  const { ws, steer, beginAnswer, gateway } = await startSteering({ limits });
  const { id, finish } = await beginAnswer({ store: true });
  for (let n = 0; n < count; n++) expect((await steer(id, input)).type).toBe(ACCEPTED);
  expect((await steer(id, input)).error).toMatchObject({
    code: 'too_many_pending_steers',
    message: expect.stringContaining(limit),
  });
  finish();
  await ws.rest();
  const { data } = await get(gateway, `/v1/responses/${(await ws.rest()).response.id}/input_items`);
  expect(data).toHaveLength(count * [input].flat().length);
});

it('stops reading steers from a client that does not read their answers', async () => {
  const { ws, gateway } = await startSteering({ limits: { stalled_reader: '200ms' } });
  ws.socket.pause();
  for (let n = 0; n < 60; n++) ws.steer('resp_other', 'x'.repeat(1_000_000));
  expect((await ws.closed).code).toBe(1006);
  expect(gateway.logs.filter(({ msg }) => msg === 'A steer failed').length).toBeLessThan(40);
});

it("holds a successor to its key's limits, and fails only the steer", async () => {
  const keys = [{ name: 'app', key: 'the-app-key', limits: { requests_per_minute: 1 } }];
  const { ws, steer, upstream } = await startSteering({ keys });
  const { id } = (await ws.turn(HI)).response;
  const accepted = await steer(id, 'More.');
  expect(await ws.until(FAILED)).toMatchObject([
    {
      steer: { ...accepted.steer, input: 'More.' },
      error: { code: 'successor_creation_failed', message: expect.stringContaining('requests_per_minute') },
    },
  ]);
  expect(upstream.requests).toHaveLength(1);
});

it('keeps the remembered response when no model takes the successor', async () => {
  const { ws, steer, next, upstream, said } = await startSteering();
  const { id } = (await ws.turn(HI)).response;
  upstream.always({ status: 400, body: { error: { message: 'Not this.' } } });
  await steer(id, 'Bad.');
  expect((await next(FAILED, 'error')).error.code).toBe('successor_creation_failed');
  upstream.always('Done.');
  await ws.turn({ ...HI, previous_response_id: id, input: 'Good.' });
  expect(said()).toEqual(['user: Hi', 'assistant: Done.', 'user: Good.']);
});

it('ends a successor that fails midway as any turn', async () => {
  const { ws, steer, upstream } = await startSteering();
  const { id } = (await ws.turn(HI)).response;
  upstream.reply({ text: 'So far', ending: 'reset' });
  await steer(id, 'More.');
  expect((await ws.rest()).error.code).toBe('upstream_error');
  expect((await ws.turn(HI)).events[0].type).toBe('response.created');
});

it('fails the steers of a response that fails', async () => {
  const { ws, steer, next, beginAnswer, upstream } = await startSteering();
  const { id, breakOff } = await beginAnswer();
  const accepted = await steer(id, 'More.');
  breakOff();
  expect((await ws.rest()).error.code).toBe('upstream_error');
  expect(await next(FAILED)).toMatchObject({ steer: accepted.steer, error: { code: 'response_not_active' } });
  expect((await steer(id, 'More.')).error.message).toBe(`Response ${id} failed.`);
  expect(upstream.requests).toHaveLength(1);
});

it('fails the steers of a response that is cancelled', async () => {
  const { ws, steer, next, beginLookup, open, gateway, upstream } = await startSteering();
  const id = await beginLookup({ hold: '1m' }, refund());
  await steer(id, 'More.');
  open('gate');
  await next(PENDING);
  await gateway.request('POST', `/v1/responses/${id}/cancel`);
  expect((await ws.rest()).response.status).toBe('cancelled');
  expect((await next(FAILED)).error.message).toBe(`Response ${id} was cancelled.`);
  expect(upstream.requests).toHaveLength(1);
});

it('drops the steers of a socket that closes, and does not cut an approved run short for them', async () => {
  const { ws, steer, next, upstream, request, gateway, ledger, open, said } = await startSteering();
  upstream.reply({ calls: [refund(250, { gate: 'gate' })] });
  ws.send(request({ hold: '1m' }));
  const { id } = (await next('response.created')).response;
  await steer(id, 'More.');
  await next(PENDING);
  const resumed = gateway.resume(id, { approved: true });
  await expect.poll(ledger).toHaveLength(1);
  ws.socket.close();
  await expect.poll(() => gateway.logs.map(({ msg }) => msg)).toContain('A steer failed');
  open('gate');
  expect((await resumed).body).toMatchObject({ id, status: 'completed' });
  expect(said().join()).not.toContain('More.');
  expect(JSON.stringify(gateway.logs)).not.toContain('More.');
});

it('lets a steered loop finish when the gateway stops, and says that no successor comes', async () => {
  const { ws, steer, next, beginLookup, open, gateway, upstream } = await startSteering();
  await steer(await beginLookup(), 'More.');
  const closing = gateway.close();
  await expect.poll(async () => (await gateway.request('GET', '/readyz')).status).toBe(503);
  open('gate');
  expect(textOf((await ws.rest()).response)).toBe('Done.');
  expect((await next(FAILED)).error.message).toContain('shutting down');
  expect((await ws.closed).code).toBe(1001);
  await closing;
  expect(upstream.requests).toHaveLength(2);
});

it('fails a pending steer before the connection closes for its age', async () => {
  const { ws, steer, next, beginAnswer } = await startSteering({ limits: { websocket_age: '1s' } });
  const { id, call } = await beginAnswer({ tools: [NOW] });
  await steer(id, 'More.');
  call('now');
  expect((await next(FAILED)).error.code).toBe('successor_creation_failed');
  expect((await next('error')).error.code).toBe('websocket_connection_limit_reached');
  expect((await ws.closed).code).toBe(1000);
});
