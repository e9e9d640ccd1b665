import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { systemClock } from '../../../src/protocol/clock.ts';
import { user } from '../../support/api.ts';
import { temporaryFolder } from '../../support/folder.ts';
import { startGateway } from '../../support/gateway.ts';
import { calls, get, refund, startShop } from '../../support/shop.ts';
import { storeOf } from '../../support/store-access.ts';
import { describeEachStore } from '../../support/stores.ts';
import { PUBLIC_URL, startReceiver } from '../../webhooks/receiver.ts';

const keys = ['app', 'sibling'].map((name) => ({ name, key: `${name}-key`, tenant: 'shop' }));
const AS_SIBLING = { key: 'sibling-key' };
const IBAN = 'DE02120300000000202051';
const suspensionOf = (gateway, { suspension }) => get(gateway, `/v1/suspensions/${suspension.id}`);

async function decided(shop, fields) {
  const response = await shop.ask([refund(250, { order: IBAN }), refund(300)], fields);
  const [edited, rejected] = response.suspension.calls.map(({ call_id }) => call_id);
  const decisions = [
    { call_id: edited, approved: true, arguments: { order: IBAN, amount: 9 } },
    { call_id: rejected, approved: false, reason: `Not to ${IBAN}` },
  ];
  await shop.gateway.resume(response.id, { decisions, input: [user(`Use ${IBAN}`)] });
  expect(JSON.stringify(await suspensionOf(shop.gateway, response))).toContain(IBAN);
  return response;
}

async function expectOnlyTheDecisions(shop, gateway, response) {
  const { calls, forgotten } = await suspensionOf(gateway, response);
  expect([forgotten, calls.map(({ name, decision }) => [name, decision.approved, decision.by])]).toEqual([
    true,
    [
      ['refund', true, 'app'],
      ['refund', false, 'app'],
    ],
  ]);
  expect(JSON.stringify(await get(gateway, '/v1/suspensions'))).not.toContain(IBAN);
  const store = await storeOf(shop.config);
  const stored = async () =>
    (await store.read('shop', { kind: 'suspension', id: response.suspension.id })).body;
  await expect.poll(stored).not.toContain(IBAN);
}

describeEachStore('a suspension that has ended', (storeConfig) => {
  const start = (more) => startShop({ ...storeConfig(), keys, ...more }, { key: 'app-key' });

  it.each([
    ['POST', '/cancel', 'cancelled', undefined],
    ['POST', '/cancel', 'cancelled', '1m'],
    ['DELETE', '', 'deleted', undefined],
    ['DELETE', '', 'deleted', '1m'],
  ])('by %s %s says that it was %s, and by whom (hold: %s)', async (method, path, reason, hold) => {
    const shop = await start();
    shop.upstream.reply(calls(refund()));
    const stream = await shop.gateway.open('/v1/responses', shop.request({ hold }));
    const { response } = await stream.until((event) => event.response?.suspension);
    await shop.gateway.request(method, `/v1/responses/${response.id}${path}`, undefined, AS_SIBLING);
    expect((await suspensionOf(shop.gateway, response)).ended).toEqual({ reason, by: 'sibling' });
  });

  it.each(['cancel', 'reject'])('by expiry (%s) says so', async (on_expiry) => {
    const shop = await start({ approval: { refund: { expires_in: '100ms', on_expiry } } });
    const response = await shop.ask();
    const ended = async () => (await suspensionOf(shop.gateway, response)).ended;
    await expect.poll(ended).toEqual({ reason: 'expired', by: 'expiry' });
  });

  it('keeps only who decided what, once its response is deleted', async () => {
    const shop = await start();
    const response = await decided(shop);
    await shop.gateway.client.responses.delete(response.id);
    await expectOnlyTheDecisions(shop, shop.gateway, response);
  });
});

it('keeps only who decided what, ten minutes after a run with store: false', async () => {
  const store = { url: `file:${join(temporaryFolder(), 'sluice.db')}` };
  const shop = await startShop({ store, secret: 's'.repeat(32), keys }, { key: 'app-key' });
  const response = await decided(shop, { store: false });
  await shop.gateway.close();
  const clock = { ...systemClock, now: () => Date.now() + 11 * 60_000 };
  await expectOnlyTheDecisions(shop, await startGateway(shop.config, { key: 'app-key', clock }), response);
});

it("leaves nothing of deleted responses in SQLite's files, nor in the webhooks that still wait", async () => {
  const folder = temporaryFolder();
  const receiver = await startReceiver(500);
  const webhooks = { down: receiver.webhook };
  const shop = await startShop({
    store: { url: `file:${join(folder, 'sluice.db')}` },
    server: { public_url: PUBLIC_URL },
    webhooks,
  });
  const holdsIt = () => readdirSync(folder).some((name) => readFileSync(join(folder, name)).includes(IBAN));
  const waiting = await shop.ask([refund(250, { order: IBAN })]);
  const approved = await shop.ask([refund(250, { order: IBAN })], { input: `Refund ${IBAN}.` });
  const successor = (await shop.gateway.resume(approved.id, { approved: true })).body;
  expect(holdsIt()).toBe(true);
  for (const { id } of [waiting, approved, successor]) await shop.gateway.client.responses.delete(id);
  expect(holdsIt()).toBe(false);
});
