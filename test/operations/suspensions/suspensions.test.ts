import { EventSourceParserStream } from 'eventsource-parser/stream';
import { expect, it } from 'vitest';
import { get, lookup, refund, startShop, textOf } from '../../support/shop.ts';
import { describeEachStore } from '../../support/stores.ts';

const suspensionOf = (shop, { suspension }) => get(shop.gateway, `/v1/suspensions/${suspension.id}`);

describeEachStore('a suspension', (storeConfig) => {
  it('can be cancelled, and then runs nothing', async () => {
    const shop = await startShop(storeConfig());
    const { id } = await shop.ask();
    for (let repeat = 0; repeat < 2; repeat++) {
      expect(await shop.gateway.client.responses.cancel(id)).toMatchObject({
        status: 'cancelled',
        suspension: { status: 'cancelled' },
      });
    }
    expect(await shop.gateway.resume(id, { approved: true })).toMatchObject({
      status: 410,
      body: { error: { code: 'suspension_cancelled' } },
    });
    expect(textOf((await shop.gateway.create(shop.request({ previous_response_id: id }))).body)).toBe(
      'Done.',
    );
    expect(shop.ledger()).toEqual([]);
  });

  it('cannot be cancelled once it is resumed', async () => {
    const shop = await startShop(storeConfig());
    const { id } = await shop.ask();
    const { body } = await shop.gateway.resume(id, { approved: true });
    await expect(shop.gateway.client.responses.cancel(id)).rejects.toThrow(body.id);
  });

  it('expires by itself, on whichever instance is left', async () => {
    const shop = await startShop({ ...storeConfig(), approval: { refund: { expires_in: '300ms' } } });
    const { id } = await shop.ask();
    await shop.gateway.close();
    const other = await shop.another();
    await expect
      .poll(() => get(other, `/v1/responses/${id}`))
      .toMatchObject({ status: 'cancelled', suspension: { status: 'expired' } });
    expect(await other.resume(id, { approved: true })).toMatchObject({
      status: 410,
      body: { error: { code: 'suspension_expired' } },
    });
    expect([shop.ledger(), shop.upstream.requests.length]).toEqual([[], 1]);
  });

  it('that rejects on expiry goes on without the call, and waits for calls that have longer', async () => {
    const approval = { refund: { expires_in: '50ms', on_expiry: 'reject' }, lookup: 'always' };
    const shop = await startShop({ ...storeConfig(), approval });
    const alone = await shop.ask();
    await expect
      .poll(() => suspensionOf(shop, alone))
      .toMatchObject({ status: 'expired', calls: [{ decision: { approved: false, by: 'expiry' } }] });
    const { resumed_by } = await suspensionOf(shop, alone);
    await expect
      .poll(() => get(shop.gateway, `/v1/responses/${resumed_by}`))
      .toMatchObject({ status: 'completed' });

    const pair = await shop.ask([refund(), lookup()]);
    await expect
      .poll(() => suspensionOf(shop, pair))
      .toMatchObject({ status: 'pending', calls: [{ decision: { by: 'expiry' } }, {}] });
    await shop.gateway.resume(pair.id, { approved: true });
    expect(shop.ledger()).toMatchObject([{ tool: 'lookup' }]);
  });

  it('outlives retention while it is pending, and not after', async () => {
    const { store, secret } = storeConfig();
    const shop = await startShop({ store: { ...store, retention: '500ms' }, secret });
    const suspended = await shop.ask();
    const plain = await shop.ask([lookup()]);
    const codeOf = async (path) => (await get(shop.gateway, path)).error?.code;
    await expect.poll(() => codeOf(`/v1/responses/${plain.id}`)).toBe('response_not_found');
    expect(textOf((await shop.gateway.resume(suspended.id, { approved: true })).body)).toBe('Done.');
    await expect.poll(() => codeOf(`/v1/responses/${suspended.id}`)).toBe('response_not_found');
    await expect.poll(() => get(shop.gateway, '/v1/suspensions')).toMatchObject({ data: [] });
  });

  it('is listed in pages, and by its status, session, toolset and risk', async () => {
    const shop = await startShop({ ...storeConfig(), approval: { lookup: { risk: 'low' } } });
    const first = await shop.ask([refund()], { session_id: 'a b:{c}' });
    const second = await shop.ask([lookup()]);
    const third = await shop.ask([refund()], { session_id: 'a b:{c}' });
    await shop.gateway.resume(first.id, { approved: false });
    const list = (query) => get(shop.gateway, `/v1/suspensions?${new URLSearchParams(query)}`);
    const found = async (query) => (await list(query)).data.map(({ response_id }) => response_id);

    const page = await list({ limit: 2 });
    expect(page).toMatchObject({ object: 'list', has_more: true, first_id: third.suspension.id });
    expect(await found({ after: page.last_id })).toEqual([first.id]);
    expect(await found({ status: 'pending', order: 'asc' })).toEqual([second.id, third.id]);
    expect(await found({ session_id: 'a b:{c}', status: 'resumed' })).toEqual([first.id]);
    expect(await found({ risk: 'low', toolset: 'shop' })).toEqual([second.id]);
    expect(await found({ toolset: 'other' })).toEqual([]);
    expect((await list({ status: 'open' })).error.param).toBe('status');
  });

  it('is told of to pages that watch from another instance, and only in its tenant', async () => {
    const keys = ['a', 'b'].map((name) => ({ name, key: name, tenant: name }));
    const shop = await startShop({ ...storeConfig(), keys }, { key: 'a' });
    const { body } = await fetch(`${(await shop.another()).url}/v1/suspensions/events`, {
      headers: { authorization: 'Bearer a' },
    });
    const frames = body
      .pipeThrough(new TextDecoderStream())
      .pipeThrough(new EventSourceParserStream())
      .getReader();
    const next = async () => JSON.parse((await frames.read()).value.data);
    expect(await next()).toEqual({ type: 'ready' });

    await shop.ask([refund()], {}, { key: 'b' });
    const { id, suspension } = await shop.ask();
    expect(await next()).toMatchObject({ type: 'suspension.created', suspension });
    await shop.gateway.resume(id, { approved: true });
    expect(await next()).toMatchObject({ type: 'suspension.decided', suspension: { status: 'resumed' } });
    await frames.cancel();
  });
});
