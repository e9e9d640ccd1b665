import { expect, it } from 'vitest';
import { calls, declared, get, refund, startShop, textOf, typesOf } from '../support/shop.ts';
import { describeEachStore } from '../support/stores.ts';

const isPending = (event) => event.response?.suspension?.status === 'pending';

describeEachStore('a held response', (storeConfig) => {
  async function startHeld({ list = [refund()], fields, config } = {}) {
    const shop = await startShop({ ...storeConfig(), alias: { hold: '1m' }, ...config });
    shop.upstream.reply(calls(...list));
    const stream = await shop.gateway.open('/v1/responses', shop.request(fields));
    const { response: held } = await stream.until(isPending);
    return { shop, stream, held };
  }

  it('goes on under its own id when another instance gets the decision', async () => {
    const { shop, stream, held } = await startHeld();
    const other = await shop.another();
    expect(await get(other, `/v1/responses/${held.id}`)).toMatchObject({
      status: 'in_progress',
      suspension: { status: 'pending' },
    });
    const reviewer = await other.stream(`/v1/responses/${held.id}/resume`, { approved: true });
    const caller = await stream.rest();
    expect(caller.response).toMatchObject({ id: held.id, status: 'completed' });
    expect(caller.response.suspension).toBeUndefined();
    expect(reviewer.events).toEqual(caller.events);
    expect((await other.resume(held.id, { approved: true })).body).toEqual(caller.response);
    expect(shop.ledger()).toHaveLength(1);
  });

  it('is just a slow answer to a client that knows nothing of approvals', async () => {
    const shop = await startShop(storeConfig());
    const answer = shop.ask([refund()], { hold: '1m', store: false });
    const pending = async () => (await get(shop.gateway, '/v1/suspensions?status=pending')).data;
    await expect.poll(pending).toHaveLength(1);
    await shop.gateway.resume((await pending())[0].response_id, { approved: true });
    expect(textOf(await answer)).toBe('Done.');
  });

  it('can suspend twice, and a retry never approves the second', async () => {
    const { shop, stream, held } = await startHeld();
    shop.upstream.reply(calls(refund(900)));
    const { body } = await shop.gateway.resume(held.id, { approved: true });
    expect(body).toMatchObject({
      status: 'in_progress',
      suspension: { calls: [{ prompt: 'Refund 900 on A7?' }] },
    });
    expect((await shop.gateway.resume(held.id, { approved: true })).body.suspension).toEqual(body.suspension);
    expect(shop.ledger()).toHaveLength(1);
    await shop.gateway.resume(held.id, { approved: true, suspension_id: body.suspension.id });
    expect((await stream.rest()).response.status).toBe('completed');
    expect(shop.ledger()).toHaveLength(2);
  });

  it('suspends when its time has passed', async () => {
    const { shop, stream, held } = await startHeld({ fields: { ...declared(), hold: '50ms' } });
    const { response } = await stream.rest();
    expect([typesOf(response).at(-1), response.suspension.id]).toEqual([
      'mcp_approval_request',
      held.suspension.id,
    ]);
    const { body } = await shop.gateway.resume(held.id, { approved: true });
    expect([body.previous_response_id, textOf(body)]).toEqual([held.id, 'Done.']);
  });

  it.each([
    ['its client leaves', ({ stream }) => stream.hangUp()],
    ['its instance is told to stop', ({ shop }) => shop.gateway.close()],
  ])('suspends when %s', async (_, interrupt) => {
    const running = await startHeld();
    const other = await running.shop.another();
    await interrupt(running);
    await expect
      .poll(() => get(other, `/v1/responses/${running.held.id}`))
      .toMatchObject({
        incomplete_details: { reason: 'awaiting_hitl' },
      });
    expect(textOf((await other.resume(running.held.id, { approved: true })).body)).toBe('Done.');
  });

  it('runs the call once when the decision races the end of the hold', async () => {
    const shop = await startShop(storeConfig());
    for (let round = 0; round < 12; round++) {
      shop.upstream.reply(calls(refund()));
      const stream = await shop.gateway.open('/v1/responses', shop.request({ hold: `${1 + round * 3}ms` }));
      const { response } = await stream.until(isPending);
      expect(textOf((await shop.gateway.resume(response.id, { approved: true })).body)).toBe('Done.');
      await stream.rest();
      expect(shop.ledger()).toHaveLength(round + 1);
    }
  });

  it("returns the client's own call once the approved one has run", async () => {
    const fields = { tools: [{ type: 'function', name: 'ping' }] };
    const { shop, stream, held } = await startHeld({ list: [refund(), { name: 'ping' }], fields });
    await shop.gateway.resume(held.id, { approved: true });
    const { response } = await stream.rest();
    expect([response.status, typesOf(response)]).toEqual(['completed', ['function_call', 'reasoning']]);
    expect([shop.ledger().length, shop.upstream.requests.length]).toEqual([1, 1]);
  });

  it('can be cancelled from another instance', async () => {
    const { shop, stream, held } = await startHeld();
    const other = await shop.another();
    expect((await other.client.responses.cancel(held.id)).status).toBe('cancelled');
    expect((await stream.rest()).response).toMatchObject({
      status: 'cancelled',
      suspension: { status: 'cancelled' },
    });
    expect((await other.resume(held.id, { approved: true })).status).toBe(410);
    expect(shop.ledger()).toEqual([]);
  });

  it.each([
    ['cancel', 'cancelled'],
    ['reject', 'completed'],
  ])('ends by on_expiry: %s', async (on_expiry, status) => {
    const { shop, stream } = await startHeld({
      config: { approval: { refund: { expires_in: '100ms', on_expiry } } },
    });
    expect([(await stream.rest()).response.status, shop.ledger()]).toEqual([status, []]);
  });
});
