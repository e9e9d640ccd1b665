import { expect, it } from 'vitest';
import { gated } from '../support/api.ts';
import { get, refund, startShop } from '../support/shop.ts';
import { describeEachStore } from '../support/stores.ts';

const LONG = 'x'.repeat(600_000);
const model = 'main/m';

describeEachStore('what a request loads from the store', (storeConfig) => {
  const start = () => startShop({ ...storeConfig(), limits: { concurrent_bodies: 1_000_000 } });

  /** Has a small request keep a large chain in memory until it is released. */
  async function occupy({ gateway, upstream }) {
    const { id } = (await gateway.create({ model, input: LONG })).body;
    const { answer, release } = gated();
    const asked = upstream.requests.length;
    upstream.reply(answer);
    const done = gateway.create({ model, previous_response_id: id, input: 'Go on.' });
    await expect.poll(() => upstream.requests).toHaveLength(asked + 1);
    return () => release() ?? done;
  }

  it('counts against the limit for bodies, by whatever it is loaded', async () => {
    const shop = await start();
    const { gateway } = shop;
    const { id: conversation } = await gateway.client.conversations.create();
    const { id, output } = (await gateway.create({ model, conversation, input: LONG })).body;
    const waiting = await shop.ask([refund()], { input: LONG });
    const statuses = async () => {
      const found = [];
      for (const send of [
        () => gateway.create({ model, previous_response_id: id, input: 'More.' }),
        () => gateway.create({ model, conversation, input: 'More.' }),
        () => gateway.create({ model, input: [{ type: 'item_reference', id: output[0].id }] }),
        () => gateway.request('GET', `/v1/responses/${id}/input_items`),
        () => gateway.request('GET', `/v1/responses/${id}/timeline`),
        () => gateway.request('GET', `/v1/conversations/${conversation}/items`),
        () => gateway.resume(waiting.id, { approved: true }),
      ])
        found.push((await send()).status);
      return found;
    };

    const release = await occupy(shop);
    expect(await statuses()).toEqual(Array(7).fill(503));
    expect((await gateway.create({ model, input: 'Hi' })).status).toBe(200);
    expect((await get(gateway, `/v1/suspensions/${waiting.suspension.id}`)).status).toBe('pending');
    await release();
    expect(await statuses()).toEqual(Array(7).fill(200));
  });

  it('keeps a background run in the queue until there is room', async () => {
    const { gateway, upstream, another } = await start();
    const { id: previous_response_id } = (await gateway.create({ model, input: LONG })).body;
    const { answer, release } = gated();
    upstream.always(answer);
    const small = { model, previous_response_id, input: 'Go on.', background: true };
    // Another instance has room to accept them, and leaves them in the queue.
    const ids = [];
    const accepting = await another({ limits: {}, server: { shutdown_grace: '1ms' } });
    for (const _ of [1, 2, 3]) ids.push((await accepting.create(small)).body.id);
    await accepting.close();

    const responses = () => Promise.all(ids.map((id) => get(gateway, `/v1/responses/${id}`)));
    const waiting = async () => (await responses()).filter((it) => /no room/.test(it.gateway.warnings));
    await expect.poll(waiting).toHaveLength(2);
    release();
    await expect
      .poll(async () => (await responses()).map(({ status }) => status))
      .toEqual(Array(3).fill('completed'));
  });
});
