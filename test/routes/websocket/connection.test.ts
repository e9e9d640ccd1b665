import { once } from 'node:events';
import { request } from 'node:http';
import { json } from 'node:stream/consumers';
import { describe, expect, it } from 'vitest';
import { hasNginx, startNginx } from '../../support/nginx.ts';
import { calls, refund, startShop, textOf } from '../../support/shop.ts';
import { openSocket } from '../../support/socket.ts';

const HI = { model: 'main/m', input: 'A private question' };
const keys = [
  { name: 'app', key: 'the-caller-key', tenant: 'shop' },
  { name: 'desk', key: 'the-reviewer-key', roles: ['reviewer'] },
];

/** An answer that the provider gives only once `release` is called. */
function withheld(text) {
  let release;
  const wait = new Promise((resolve) => {
    release = resolve;
  });
  return { answer: { text, wait }, release };
}

describe('the handshake', () => {
  it.each([
    [undefined, 401, 'invalid_api_key'],
    ['wrong', 401, 'invalid_api_key'],
    ['the-reviewer-key', 403, 'permission_denied'],
  ])('refuses the key %s', async (key, status, code) => {
    const { gateway } = await startShop({ keys });
    expect(await openSocket(gateway, { key })).toMatchObject({ status, body: { error: { code } } });
  });

  it.each([{ origin: 'https://other.example' }, { host: 'other.example' }])(
    'refuses %o when there are no keys',
    async (headers) => {
      expect((await openSocket((await startShop()).gateway, { headers })).status).toBe(403);
    },
  );

  it('is for /v1/responses alone, and one that a proxy has robbed of its Upgrade is told so', async () => {
    const { gateway } = await startShop();
    expect((await openSocket(gateway, { path: '/responses' })).body.error.message).toContain('ends in /v1');
    const headers = { 'sec-websocket-key': 'dGhlIHNhbXBsZSBub25jZQ==' };
    expect(await gateway.request('GET', '/v1/responses', undefined, { headers })).toMatchObject({
      status: 426,
    });
  });

  it("still serves a POST that offers h2c, as Java's client does", async () => {
    const { gateway } = await startShop();
    const headers = { connection: 'Upgrade, HTTP2-Settings', upgrade: 'h2c', 'http2-settings': '' };
    const sent = request(`${gateway.url}/v1/responses`, { method: 'POST', headers }).end(JSON.stringify(HI));
    const [answer] = await once(sent, 'response');
    expect(textOf(await json(answer))).toBe('Done.');
  });
});

it('logs the handshake and each turn, without its text or its key', async () => {
  const { gateway } = await startShop({ keys });
  const ws = await openSocket(gateway, { key: keys[0].key });
  const { response } = await ws.turn(HI);
  const { request_id } = await ws.turn({ ...HI, model: 'nowhere/m' });
  const lines = gateway.logs.filter(({ msg }) => msg === 'request');
  const turn = { method: 'WS', key: 'app', tenant: 'shop', connection_id: lines[0].request_id };
  expect(lines).toMatchObject([
    { method: 'GET', route: '/v1/responses', status: 101, key: 'app' },
    { ...turn, status: 200, response_id: response.id, output_tokens: 5 },
    { ...turn, status: 404, error: 'model_not_found', request_id },
  ]);
  expect(JSON.stringify(gateway.logs)).not.toMatch(/private|the-caller-key/);
});

it('pings an idle client, and answers its pings', async () => {
  const { socket } = await openSocket((await startShop({ server: { heartbeat: '20ms' } })).gateway);
  await once(socket, 'ping');
  socket.ping('there?');
  expect(`${await once(socket, 'pong')}`).toBe('there?');
});

it('lets the turn under way finish at its age limit, and then says why it closes', async () => {
  const { gateway, upstream } = await startShop({ limits: { websocket_age: '1s' } });
  const { answer, release } = withheld('Late.');
  upstream.reply(answer);
  const busy = await openSocket(gateway);
  busy.send(HI);
  const idle = await openSocket(gateway);
  const tooOld = { status: 400, error: { code: 'websocket_connection_limit_reached' } };
  expect(await idle.rest()).toMatchObject(tooOld);
  release();
  expect(textOf((await busy.rest()).response)).toBe('Late.');
  expect(await busy.rest()).toMatchObject(tooOld);
  expect((await busy.closed).code).toBe(1000);
});

describe('when the gateway stops', () => {
  it('finishes a turn, suspends a held one, and closes every socket', async () => {
    const { gateway, upstream, request } = await startShop({ alias: { hold: '1m' } });
    const [held, busy, idle] = await Promise.all([1, 2, 3].map(() => openSocket(gateway)));
    const { answer, release } = withheld('Late.');
    upstream.reply(calls(refund()), answer);
    held.send(request());
    while (!(await held.until('response.in_progress')).at(-1).response.suspension);
    busy.send(HI);
    await expect.poll(() => upstream.requests).toHaveLength(2);

    const closing = gateway.close();
    expect((await held.rest()).response.incomplete_details).toEqual({ reason: 'awaiting_hitl' });
    release();
    expect(textOf((await busy.rest()).response)).toBe('Late.');
    for (const { closed } of [held, busy, idle]) expect((await closed).code).toBe(1001);
    await closing;
  });

  it('fails a turn that outlasts the grace, and does not wait for a peer that is deaf', async () => {
    const { gateway, upstream } = await startShop({ server: { shutdown_grace: '50ms' } });
    const [busy, deaf] = [await openSocket(gateway), await openSocket(gateway)];
    deaf.socket.pause();
    upstream.reply({ text: 'So far', ending: 'hang' });
    busy.send(HI);
    await busy.until('response.output_text.delta');
    await gateway.close();
    expect(await busy.rest()).toMatchObject({ status: 503, error: { code: 'run_interrupted' } });
  });
});

it.skipIf(!hasNginx)(
  'works through nginx: keys, an unstored chain, live events and a hang-up',
  { tags: 'system' },
  async () => {
    const { gateway, another, upstream, messagesSeen } = await startShop({ keys });
    const nginx = await startNginx([gateway, await another()]);
    expect((await openSocket(nginx)).status).toBe(401);
    const ws = await openSocket(nginx, { key: keys[0].key });
    const { response } = await ws.turn({ ...HI, store: false });

    upstream.reply({ text: 'So far', ending: 'hang' });
    ws.send({ ...HI, store: false, previous_response_id: response.id });
    await ws.until('response.output_text.delta');
    expect(messagesSeen().map(({ role }) => role)).toEqual(['user', 'assistant', 'user']);
    ws.socket.terminate();
    expect(await upstream.requests[1].closed).toEqual({ finished: false });
  },
);
