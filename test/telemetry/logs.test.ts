import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { spawnGateway } from '../support/process.ts';
import { refund, startShop } from '../support/shop.ts';
import { openSocket } from '../support/socket.ts';
import { startUpstream } from '../support/upstream.ts';

const keys = [
  { name: 'checkout', key: 'checkout-s3cret', tenant: 'acme' },
  { name: 'dana', key: 'dana-s3cret', tenant: 'acme', roles: ['reviewer'] },
];
const lines = ({ logs }, kind) => logs.filter(({ msg }) => msg === kind);

it.each([false, true])('logs one line for a request, with all that it took (stream: %s)', async (stream) => {
  let now = Date.now();
  const clock = { now: () => now, after: () => () => {} };
  const broken = await startUpstream();
  broken.always(() => {
    now += 100;
    return { status: 500 };
  });
  const alias = {
    targets: ['broken/m', { model: 'main/m', price: { input: 1000, output: 2000 } }],
    toolsets: [],
  };
  const more = { keys, alias, providers: { broken: broken.provider } };
  const { gateway, upstream } = await startShop(more, { key: 'checkout-s3cret', clock });
  upstream.reply(() => {
    now += 250;
    return 'Private answer.';
  });
  const ask = { model: 'support', input: 'Private question.' };
  const {
    headers,
    body,
    response = body,
  } = await (stream ? gateway.stream('/v1/responses', ask) : gateway.create(ask));

  expect(lines(gateway, 'request')).toEqual([
    {
      level: 30,
      time: expect.any(Number),
      msg: 'request',
      request_id: headers['x-request-id'],
      method: 'POST',
      route: '/v1/responses',
      status: 200,
      key: 'checkout',
      tenant: 'acme',
      response_id: response.id,
      response_status: 'completed',
      model: 'main/m',
      attempts: [
        { provider: 'broken', model: 'm', error: 'server_error', latency_ms: 100 },
        { provider: 'main', model: 'm', error: null, latency_ms: 250 },
      ],
      input_tokens: 10,
      output_tokens: 5,
      cost_usd: 0.02,
      first_output_ms: 350,
      duration_ms: 350,
    },
  ]);
});

it('logs refusals, unknown addresses, broken streams and WebSocket turns, but no probe and no secret', async () => {
  const key = 'checkout-s3cret';
  const { gateway, upstream } = await startShop({ keys, server: { log_level: 'debug' } }, { key });
  const ask = { model: 'main/m', input: 'Private question.' };
  await gateway.request('GET', '/healthz');
  await gateway.create(ask, { key: 'wrong-s3cret' });
  await gateway.request('GET', '/responses?key=s3cret');
  upstream.reply(
    { status: 400, body: { error: { message: 'Private question.' } } },
    { text: 'Private', ending: 'eof' },
  );
  await gateway.create(ask);
  const { response: broken } = await gateway.stream('/v1/responses', ask);
  const { response } = await (await openSocket(gateway, { key })).turn(ask);

  await expect
    .poll(() => lines(gateway, 'request'))
    .toMatchObject([
      { status: 401, error: 'invalid_api_key' },
      { status: 404, route: '(none)', error: 'not_found' },
      { status: 400, attempts: [{ error: 'invalid_request' }] },
      { status: 200, response_status: 'failed', error: broken.error.code },
      { status: 101 },
      { method: 'WS', response_id: response.id, first_output_ms: expect.any(Number) },
    ]);
  expect(JSON.stringify(gateway.logs)).not.toMatch(/Private|s3cret|upstream-key/);
});

it('logs what a background response took, once it has ended', async () => {
  const { gateway } = await startShop({ keys }, { key: 'checkout-s3cret' });
  await gateway.create({ model: 'main/m', input: 'Hi' });
  const { body } = await gateway.create({ model: 'main/m', input: 'Hi', background: true });
  await expect
    .poll(() => lines(gateway, 'response'))
    .toMatchObject([
      {
        response_id: body.id,
        response_status: 'completed',
        key: 'checkout',
        model: 'main/m',
        output_tokens: 5,
      },
    ]);
});

it('writes one audit line for each decision, none for a repeat, and no argument or reason', async () => {
  const { gateway, ask } = await startShop({ keys }, { key: 'checkout-s3cret' });
  const { id, suspension } = await ask([refund(250), refund(300)]);
  const [first, second] = suspension.calls.map(({ call_id }) => call_id);
  const decisions = [
    { call_id: first, approved: true, arguments: { order: 'Private', amount: 200 } },
    { call_id: second, approved: false, reason: 'Private' },
  ];
  for (const _ of ['once', 'again'])
    expect((await gateway.resume(id, { decisions }, { key: 'dana-s3cret' })).status).toBe(200);

  const about = { tenant: 'acme', suspension_id: suspension.id, response_id: id };
  const call = {
    ...about,
    toolset: 'shop',
    tool: 'refund',
    kind: 'approval',
    by: 'dana',
    waited_ms: expect.any(Number),
  };
  expect(lines(gateway, 'decision')).toMatchObject([
    { ...call, call_id: first, verdict: 'approved', edited: true },
    { ...call, call_id: second, verdict: 'rejected', edited: false },
  ]);
  expect(lines(gateway, 'suspension')).toMatchObject([
    { ...about, event: 'created' },
    { ...about, event: 'decided' },
  ]);
  expect(JSON.stringify(gateway.logs)).not.toMatch(/Private|A7|s3cret/);
});

it.each([
  ['reject', [{ by: 'expiry', verdict: 'rejected' }]],
  ['cancel', []],
])('audits an expiry that is set to %s', async (on_expiry, decisions) => {
  const { gateway, ask } = await startShop({ approval: { refund: { expires_in: '50ms', on_expiry } } });
  await ask();
  await expect
    .poll(() => lines(gateway, 'suspension'))
    .toMatchObject([{ event: 'created' }, { event: 'expired' }]);
  expect(lines(gateway, 'decision')).toMatchObject(decisions);
});

it('writes every line to standard output, while it runs and as it stops', { tags: 'system' }, async () => {
  const { gateway, request } = await startShop({}, { start: spawnGateway });
  const logged = () => gateway.logs.flatMap(({ response_id }) => response_id ?? []);
  const first = (await gateway.create(request())).body;
  await expect.poll(logged).toEqual([first.id]);
  const last = (await gateway.create(request())).body;
  await gateway.close();
  expect(logged()).toEqual([first.id, last.id]);
});

it('waits, as it stops, for a reader of its log that is behind', { tags: 'system' }, async () => {
  const gateway = await spawnGateway();
  const ask = async () => (await fetch(`${gateway.url}/v1/responses/resp_x`)).text();
  gateway.stdout.pause();
  for (let round = 0; round < 150; round++) await Promise.all(Array.from({ length: 20 }, ask));
  const stopped = gateway.close();
  await sleep(500);
  gateway.stdout.resume();
  expect([await stopped, lines(gateway, 'request').length]).toEqual([{ code: 0, signal: null }, 3000]);
});

it('serves and stops when the reader of its log has gone', { tags: 'system' }, async () => {
  const { gateway, request } = await startShop({}, { start: spawnGateway });
  gateway.stdout.destroy();
  await gateway.create(request());
  await sleep(100);
  expect((await gateway.create(request())).status).toBe(200);
  expect(await gateway.close()).toEqual({ code: 0, signal: null });
});
