import { once } from 'node:events';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { expect, it } from 'vitest';
import { ANN, MODEL, startApi } from '../../support/api.ts';

const dial = (gateway) => connect(Number(new URL(gateway.url).port), '127.0.0.1');
const headOf = (line, ...headers) =>
  [`${line} HTTP/1.1`, 'host: localhost', `authorization: Bearer ${ANN}`, ...headers, '', ''].join('\r\n');

async function answerOn(socket) {
  const [head, body] = (await text(socket)).split('\r\n\r\n');
  expect(head).toMatch(/^content-type: application\/json/im);
  expect(head).toMatch(new RegExp(`^content-length: ${Buffer.byteLength(body)}$`, 'im'));
  expect(head).toMatch(/^x-request-id: req_/im);
  return { status: Number(head.split(' ')[1]), head, body: JSON.parse(body) };
}

const UPGRADE = ['connection: upgrade', 'upgrade: websocket'];

it.each([
  ['a header that is no header', headOf('GET /v1/models', 'no colon'), 400, 'invalid_value', /header token/],
  [
    'headers over the limit',
    headOf('GET /v1/models', `cookie: ${'a'.repeat(17_000)}`),
    431,
    'headers_too_large',
    /16384 bytes/,
  ],
  [
    'a handshake without a key',
    headOf('GET /v1/responses', ...UPGRADE),
    400,
    'invalid_value',
    /WebSocket-Key/,
  ],
])('refuses %s in the shape of every other error', async (_name, request, status, code, cause) => {
  const { gateway } = await startApi();
  const socket = dial(gateway);
  socket.write(request);
  const answer = await answerOn(socket);
  expect([answer.status, answer.body.error]).toEqual([
    status,
    { type: 'invalid_request_error', code, param: null, message: expect.stringMatching(cause) },
  ]);
});

it('writes no refusal into a stream that is open on the same connection', async () => {
  const { gateway, upstream } = await startApi();
  upstream.reply({ text: 'Half', ending: 'hang' });
  const body = JSON.stringify({ model: MODEL, input: 'Hi', stream: true });
  const socket = dial(gateway);
  socket.write(headOf('POST /v1/responses', `content-length: ${body.length}`) + body);
  await once(socket, 'readable');
  socket.write('not HTTP\r\n\r\n');
  expect((await text(socket)).match(/HTTP\/1.1 \d+/g)).toEqual(['HTTP/1.1 200']);
});

it.each([
  ['POST /v1/responses', { error: { type: 'server_error', code: 'run_interrupted' } }],
  ['POST /v1/responses/resp_1/resume', { error: { type: 'server_error', code: 'run_interrupted' } }],
  ['POST /v1/messages', { type: 'error', error: { message: expect.stringContaining('shutting down') } }],
])('refuses %s by name when it arrives as the server closes', async (line, body) => {
  const { gateway } = await startApi();
  const request = `${headOf(line, 'content-length: 2')}{}`;
  const socket = dial(gateway);
  // Half a head keeps the connection from being closed as idle.
  await new Promise((resolve) => socket.write(request.slice(0, -4), resolve));
  await gateway.request('GET', '/healthz');
  const closed = gateway.close();
  await expect.poll(() => isListening(gateway), { interval: 5 }).toBe(false);
  socket.write(request.slice(-4));
  expect(await answerOn(socket)).toMatchObject({
    status: 503,
    head: expect.stringMatching(/^connection: close/im),
    body,
  });
  await closed;
});

function isListening(gateway) {
  const probe = dial(gateway);
  return once(probe, 'connect')
    .then(
      () => true,
      () => false,
    )
    .finally(() => probe.destroy());
}
