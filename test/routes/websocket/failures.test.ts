import { expect, it } from 'vitest';
import { get, startShop, textOf } from '../../support/shop.ts';
import { openSocket } from '../../support/socket.ts';

const HI = { model: 'main/m', input: 'Hi' };
const create = (fields) => JSON.stringify({ type: 'response.create', ...HI, ...fields });

async function start(config) {
  const shop = await startShop(config);
  return { ...shop, ws: await openSocket(shop.gateway) };
}

it.each([
  ['broken JSON', '{"type":', { code: 'invalid_json' }],
  ['an empty message', '', { code: 'invalid_value' }],
  ['bytes that are no text', Buffer.from([0xc3, 0x28]), { code: 'invalid_json' }],
  ['another type', create({ type: 'response.cancel' }), { param: 'type' }],
  ['a bad field', create({ temperature: 9 }), { param: 'temperature' }],
  ['a bad generate', create({ generate: 'no' }), { param: 'generate' }],
  ['background', create({ background: true }), { code: 'unsupported_parameter', param: 'background' }],
  ['deep JSON', '['.repeat(300), { code: 'limit_exceeded' }],
])('answers %s with one error, and stays usable', async (_name, message, error) => {
  const { ws } = await start();
  ws.socket.send(message);
  expect((await ws.rest()).events).toMatchObject([{ type: 'error', status: 400, error }]);
  expect(textOf((await ws.turn(HI)).response)).toBe('Done.');
});

it('says that it streams whatever `stream` asks', async () => {
  const { ws } = await start();
  const { response } = await ws.turn({ ...HI, stream: false });
  expect(response.gateway.warnings).toEqual([expect.stringContaining('`stream` was ignored')]);
});

it("passes a provider's Retry-After on", async () => {
  const { ws, upstream } = await start();
  upstream.always({
    status: 429,
    headers: { 'retry-after': '70' },
    body: { error: { message: 'Slow down' } },
  });
  expect((await ws.turn(HI)).events).toMatchObject([{ status: 429, headers: { 'retry-after': '70' } }]);
});

it('ends a turn that fails midway with one error, and forgets what it continued', async () => {
  const { ws, upstream } = await start();
  const first = await ws.turn({ ...HI, store: false });
  const next = { ...HI, store: false, previous_response_id: first.response.id };
  upstream.reply({ text: 'So far', ending: 'reset' });
  const { events, status, error } = await ws.turn(next);
  expect(events.map(({ delta }) => delta)).toContain('So far');
  expect([status, error.code]).toEqual([502, 'upstream_error']);
  expect((await ws.turn(next)).error.code).toBe('previous_response_not_found');
});

it('cancels the turn of a client that leaves, and starts none of its waiting ones', async () => {
  const { ws, upstream, gateway } = await start();
  upstream.reply({ text: 'So far', ending: 'hang' });
  ws.send(HI);
  ws.send(HI);
  const [{ response }] = await ws.until('response.output_text.delta');
  ws.socket.close();
  expect(await upstream.requests[0].closed).toEqual({ finished: false });
  await expect
    .poll(async () => (await get(gateway, `/v1/responses/${response.id}`)).status)
    .toBe('cancelled');
  expect(upstream.requests).toHaveLength(1);
});

it('names the limit before it closes on a message that is too large', async () => {
  const { ws, gateway } = await start({ limits: { body: '2KiB' } });
  const { status, error } = await ws.turn({ ...HI, input: 'x'.repeat(3000) });
  expect([status, error.message]).toEqual([413, expect.stringContaining('2048 bytes (limits.body)')]);
  expect((await ws.closed).code).toBe(1009);
  expect(gateway.logs.at(-1)).toMatchObject({ status: 413, error: 'request_too_large' });
});

it('limits the history that a connection remembers', async () => {
  const { ws } = await start({ limits: { body: '2KiB' } });
  const grow = (previous) =>
    ws.turn({ ...HI, input: 'x'.repeat(1200), store: false, previous_response_id: previous?.response.id });
  expect((await grow(await grow(await grow()))).error.code).toBe('limit_exceeded');
});

it('stops reading from the provider for a reader that has stalled, and then drops it', async () => {
  const { ws, upstream } = await start({ limits: { stalled_reader: '200ms' } });
  upstream.reply({ text: Array(1000).fill('x'.repeat(50_000)) });
  ws.socket.pause();
  ws.send({ ...HI, store: false });
  await expect.poll(() => upstream.requests).toHaveLength(1);
  expect(await upstream.requests[0].closed).toEqual({ finished: false });
  ws.socket.resume();
  expect((await ws.closed).code).toBe(1006);
});

it('loses nothing for a reader that is only slow', async () => {
  const { ws, upstream } = await start();
  upstream.reply({ text: Array(100).fill('x'.repeat(50_000)) });
  ws.socket.on('message', () => {
    ws.socket.pause();
    setTimeout(() => ws.socket.resume(), 1);
  });
  expect(textOf((await ws.turn({ ...HI, store: false })).response)).toHaveLength(5_000_000);
});
