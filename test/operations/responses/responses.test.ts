import { expect, it, vi } from 'vitest';
import { all, gated, startApi, textsOf, user } from '../../support/api.ts';
import { calls, get, lookup, refund, startShop } from '../../support/shop.ts';
import { storeOf } from '../../support/store-access.ts';
import { describeEachStore } from '../../support/stores.ts';

const notFound = { status: 404, code: 'response_not_found' };

describeEachStore('a stored response', (storeConfig) => {
  it('is retrieved as it was given, on any instance', async () => {
    const { ask, another } = await startApi(storeConfig());
    const response = await ask({ metadata: { ticket: '7' } });
    const { client } = await another();
    const include = ['message.output_text.logprobs'];
    expect(await client.responses.retrieve(response.id, { include })).toEqual(response);
    expect(response.metadata).toEqual({ ticket: '7' });
  });

  it('is not there with store: false', async () => {
    const { ask, client } = await startApi(storeConfig());
    const { id } = await ask({ store: false });
    await expect(client.responses.retrieve(id)).rejects.toMatchObject(notFound);
    await expect(client.responses.inputItems.list(id)).rejects.toMatchObject(notFound);
    await expect(client.responses.delete(id)).rejects.toMatchObject(notFound);
  });

  it('lists its input page by page, in either order', async () => {
    const { ask, client } = await startApi(storeConfig());
    const texts = Array.from({ length: 25 }, (_, index) => `line ${index}`);
    const { id } = await ask({ input: texts.map((text) => user(text)) });
    const first = await client.responses.inputItems.list(id);
    expect(first.has_more).toBe(true);
    expect(textsOf(first.data)).toEqual(texts.toReversed().slice(0, 20));
    expect(first.data[0]).toMatchObject({ type: 'message', role: 'user', status: 'completed' });
    expect(textsOf(await all(client.responses.inputItems.list(id, { order: 'asc', limit: 7 })))).toEqual(
      texts,
    );
  });

  it('lists each input item once when the client used an id twice', async () => {
    const { ask, client } = await startApi(storeConfig());
    const { id } = await ask({ input: ['a', 'b', 'c'].map((text) => user(text, { id: 'msg_same' })) });
    expect(textsOf(await all(client.responses.inputItems.list(id, { limit: 1 })))).toEqual(['c', 'b', 'a']);
  });

  it('lists input under ids that a later request can refer to', async () => {
    const { ask, client, seen } = await startApi(storeConfig());
    const [item] = (await client.responses.inputItems.list((await ask({ input: 'Keep me' })).id)).data;
    await ask({ input: [{ type: 'item_reference', id: item.id }] });
    expect(seen()).toEqual(['user: Keep me']);
  });

  it('names a cursor or a limit that is wrong', async () => {
    const { ask, client } = await startApi(storeConfig());
    const { id } = await ask();
    const list = (query) => client.responses.inputItems.list(id, query);
    await expect(list({ after: 'msg_none' })).rejects.toMatchObject({ status: 404, param: 'after' });
    await expect(list({ limit: 101 })).rejects.toMatchObject({ status: 400, param: 'limit' });
  });

  it('cannot be cancelled once it has ended', async () => {
    const { ask, client } = await startApi(storeConfig());
    await expect(client.responses.cancel((await ask()).id)).rejects.toMatchObject({
      code: 'not_cancellable',
    });
  });
});

describeEachStore('deleting a response', (storeConfig) => {
  async function leftOf(config, tenant, id) {
    const store = await storeOf(config);
    return {
      response: Boolean(await store.read(tenant, { kind: 'response', id })),
      state: Boolean(await store.read(tenant, { kind: 'run', id })),
      events: (await store.readLog(tenant, { kind: 'events', id }, 0)).length > 0,
    };
  }
  const NOTHING = { response: false, state: false, events: false };

  it('removes it and its items', async () => {
    const { ask, client, gateway } = await startApi(storeConfig());
    const { id, output } = await ask({ input: [user('Secret', { id: 'mine' })] });
    const { body } = await gateway.request('DELETE', `/v1/responses/${id}`);
    expect(body).toEqual({ id, object: 'response', deleted: true });
    await expect(client.responses.retrieve(id)).rejects.toMatchObject(notFound);
    await expect(client.responses.delete(id)).rejects.toMatchObject(notFound);
    for (const id of [output[0].id, 'mine'])
      await expect(ask({ input: [{ id }] })).rejects.toMatchObject({ code: 'item_not_found' });
  });

  it('stops it first if it is running on another instance', async () => {
    const { ask, upstream, another, config } = await startApi(storeConfig());
    upstream.reply(gated().answer);
    const { id } = await ask({ background: true });
    await vi.waitUntil(() => upstream.requests.length === 1, 10_000);
    expect(await leftOf(config, 'north', id)).toEqual({ response: true, state: true, events: true });
    await (await another()).client.responses.delete(id);
    expect(await upstream.requests[0].closed).toEqual({ finished: false });
    expect(await leftOf(config, 'north', id)).toEqual(NOTHING);
  });

  it('waits for a tool that is running, and asks the model no more', async () => {
    const { gateway, upstream, request, ledger, open, config } = await startShop(storeConfig());
    upstream.reply(calls(lookup('A7', { gate: 'go' })));
    const { id } = await gateway.client.responses.create(request({ background: true }));
    await vi.waitUntil(() => ledger().length === 1, 10_000);
    const deleting = gateway.client.responses.delete(id).then();
    const store = await storeOf(config);
    await vi.waitUntil(() => store.read('default', { kind: 'cancel', id }), 10_000);
    open('go');
    await deleting;
    expect(upstream.requests).toHaveLength(1);
    expect(await leftOf(config, 'default', id)).toEqual(NOTHING);
  });

  it('cancels its pending suspension, whose call can then never run', async () => {
    const { gateway, ask, ledger, config } = await startShop(storeConfig());
    const { id, suspension } = await ask();
    await gateway.client.responses.delete(id);
    expect((await get(gateway, `/v1/suspensions/${suspension.id}`)).status).toBe('cancelled');
    expect((await gateway.resume(id, { approved: true })).status).toBe(404);
    expect(ledger()).toEqual([]);
    expect(await leftOf(config, 'default', id)).toEqual(NOTHING);
  });

  it('ends one that is held', async () => {
    const { gateway, upstream, request, config } = await startShop(storeConfig());
    upstream.reply(calls(refund()));
    const stream = await gateway.open('/v1/responses', request({ hold: '5m' }));
    const { response } = await stream.until((event) => event.response?.suspension);
    await gateway.client.responses.delete(response.id);
    expect((await stream.rest()).response).toMatchObject({ status: 'cancelled' });
    expect((await get(gateway, '/v1/suspensions?status=pending')).data).toEqual([]);
    expect(await leftOf(config, 'default', response.id)).toEqual(NOTHING);
  });
});
