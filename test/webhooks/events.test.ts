import { Webhook } from 'standardwebhooks';
import { expect, it } from 'vitest';
import { asStored, calls, get, refund } from '../support/shop.ts';
import { describeEachStore } from '../support/stores.ts';
import { newSecret, PUBLIC_URL, settled, startReceiver, startShopWith } from './receiver.ts';

async function start(more, webhook) {
  const receiver = await startReceiver();
  const shop = await startShopWith({ ops: { ...receiver.webhook, ...webhook } }, more);
  return { receiver, shop, gateway: shop.gateway };
}

describeEachStore('webhooks', (storeConfig) => {
  it('tell of a suspension, and once of its last decision, however many race for it', async () => {
    const { receiver, shop, gateway } = await start(storeConfig());
    const { id, suspension } = await shop.ask([refund(250), refund(300)]);
    const created = await receiver.next('suspension.created');
    expect(created).toEqual({
      id: receiver.tries[0].headers['webhook-id'],
      object: 'event',
      type: 'suspension.created',
      created_at: Math.floor(Date.parse(created.timestamp) / 1000),
      timestamp: expect.any(String),
      tenant: 'default',
      inbox_url: `${PUBLIC_URL}/inbox#${suspension.id}`,
      data: suspension,
    });

    const [first, second] = suspension.calls.map(({ call_id }) => call_id);
    expect((await gateway.resume(id, { call_id: first, approved: true })).status).toBe(202);
    await Promise.all(
      [true, false, true, false].map((approved) => gateway.resume(id, { call_id: second, approved })),
    );
    await settled(gateway);
    expect(receiver.types()).toEqual(['suspension.created', 'suspension.decided']);
    expect((await receiver.next('suspension.decided')).data).toEqual(
      asStored(await get(gateway, `/v1/suspensions/${suspension.id}`)),
    );
  });

  it('tell of a held suspension once, whether it is decided in time or let go', async () => {
    const { receiver, shop, gateway } = await start(storeConfig());
    const held = shop.ask([refund()], { hold: '1m' });
    await gateway.resume((await receiver.next('suspension.created')).data.response_id, { approved: true });
    expect((await held).status).toBe('completed');
    const letGo = await shop.ask([refund()], { hold: '50ms' });
    await gateway.request('POST', `/v1/responses/${letGo.id}/cancel`);
    await settled(gateway);
    expect(receiver.types()).toEqual([
      'suspension.cancelled',
      'suspension.created',
      'suspension.created',
      'suspension.decided',
    ]);
  });

  it.each(['cancel', 'reject'])('tell of an expiry that is set to %s', async (on_expiry) => {
    const approval = { refund: { expires_in: '100ms', on_expiry } };
    const { receiver, shop, gateway } = await start({ ...storeConfig(), approval });
    const { suspension } = await shop.ask();
    const { data } = await receiver.next('suspension.expired', suspension.id);
    expect([data.status, data.resumed_by !== null]).toEqual(['expired', on_expiry === 'reject']);
    await settled(gateway);
    expect(receiver.types()).toEqual(['suspension.created', 'suspension.expired']);
  });

  it('tell how a background response ended, without its words, and nothing of a foreground one', async () => {
    const { receiver, shop, gateway } = await start(storeConfig());
    const ask = { model: 'main/m', input: 'Hi', metadata: { job: '7' } };
    const inBackground = async () => (await gateway.create({ ...ask, background: true })).body.id;
    await gateway.create(ask);

    const { data } = await receiver.next('response.completed', await inBackground());
    expect(data).toMatchObject({ metadata: { job: '7' }, usage: { total_tokens: 15 }, error: null });
    expect((await get(gateway, `/v1/responses/${data.id}`)).status).toBe('completed');

    shop.upstream.reply({ status: 400, body: { error: { message: 'Private words.' } } });
    const failed = await receiver.next('response.failed', await inBackground());
    expect(failed.data.error).toEqual({
      code: (await get(gateway, `/v1/responses/${failed.data.id}`)).error.code,
    });

    shop.upstream.reply({ text: 'Private words.', ending: 'hang' });
    const id = await inBackground();
    await gateway.request('POST', `/v1/responses/${id}/cancel`);
    await settled(gateway);
    expect(receiver.types()).toEqual(['response.cancelled', 'response.completed', 'response.failed']);
    expect(JSON.stringify(receiver.tries)).not.toMatch(/Private|Done/);
  });
});

it('follows a background response past its suspension, though a reviewer resumes it in the foreground', async () => {
  const { receiver, shop, gateway } = await start({}, { events: ['response.*'] });
  const { id } = await shop.ask([refund()], { background: true });
  const { data, inbox_url } = await receiver.next('response.incomplete', id);
  expect(inbox_url).toBe(`${PUBLIC_URL}/inbox#${(await get(gateway, `/v1/responses/${id}`)).suspension.id}`);
  expect(data.incomplete_details).toEqual({ reason: 'awaiting_hitl' });
  const { body: successor } = await gateway.resume(id, { approved: true });
  expect((await receiver.next('response.completed', successor.id)).data.previous_response_id).toBe(id);
  await settled(gateway);
  expect(receiver.types()).toEqual(['response.completed', 'response.incomplete']);
});

it("tells each receiver of its own tenants and events, and of nobody else's", async () => {
  const [plain, acme, both] = await Promise.all([startReceiver(), startReceiver(), startReceiver()]);
  const keys = [
    { name: 'home', key: 'home-key', roles: ['caller', 'admin'] },
    { name: 'acme', key: 'acme-key', tenant: 'acme' },
  ];
  const shop = await startShopWith(
    {
      plain: plain.webhook,
      acme: { ...acme.webhook, tenants: ['acme'] },
      both: { ...both.webhook, tenants: ['acme', 'default'], events: ['suspension.created'] },
    },
    { keys },
  );
  for (const { key } of keys) {
    const { id } = await shop.ask([refund()], {}, { key });
    await shop.gateway.resume(id, { approved: false }, { key });
  }
  await settled(shop.gateway, { key: 'home-key' });
  const heard = ({ taken }) => taken.map(({ tenant, type }) => `${tenant} ${type}`).sort();
  expect(heard(plain)).toEqual(['default suspension.created', 'default suspension.decided']);
  expect(heard(acme)).toEqual(['acme suspension.created', 'acme suspension.decided']);
  expect(heard(both)).toEqual(['acme suspension.created', 'default suspension.created']);
});

it("signs with each secret, adds the configured headers, and passes the openai package's check", async () => {
  const receiver = await startReceiver();
  const next = newSecret();
  const webhook = {
    ...receiver.webhook,
    secret: [next, receiver.webhook.secret],
    headers: { 'x-team': 'ops' },
  };
  const shop = await startShopWith({ ops: webhook });
  await shop.ask([refund(250, { order: 'Ünï 😀 \ud800' })]);
  const event = await receiver.next('suspension.created');
  const [{ body, headers }] = receiver.tries;
  expect(headers).toMatchObject({ 'x-team': 'ops', 'content-type': 'application/json' });
  expect(await shop.gateway.client.webhooks.unwrap(body, headers, next)).toEqual(event);
  expect(() => new Webhook(newSecret()).verify(body, headers)).toThrow(/signature/);
});

it('leaves out calls that would make the body too large for a common server, and says so', async () => {
  const { receiver, shop, gateway } = await start();
  shop.upstream.reply(calls(refund(250, { order: 'x'.repeat(200_000) })));
  const { calls: _calls, ...rest } = (await gateway.create(shop.request())).body.suspension;
  const { truncated, data } = await receiver.next('suspension.created');
  expect({ truncated, data }).toEqual({ truncated: true, data: rest });
});
