import { expect, it, vi } from 'vitest';
import { AMY, all, BOB, gated, MODEL, startApi } from '../../support/api.ts';
import { calls, declared, refund, startShop } from '../../support/shop.ts';
import { describeEachStore } from '../../support/stores.ts';

const keyed = { headers: { 'idempotency-key': 'order-7' } };
const HI = { model: MODEL, input: 'Hi' };
const conflict = { status: 409, code: 'idempotency_conflict' };

describeEachStore('a request with an Idempotency-Key', (storeConfig) => {
  it.each([true, false])('gets the first response again, on any instance (store: %s)', async (store) => {
    const { ask, upstream, another } = await startApi(storeConfig());
    const first = await ask({ store }, keyed);
    const { client } = await another();
    expect(await client.responses.create({ store, input: 'Hi', model: MODEL }, keyed)).toEqual(first);
    expect(upstream.requests).toHaveLength(1);
  });

  it('is refused with another body, and told not to retry', async () => {
    const { ask, gateway } = await startApi(storeConfig());
    await ask({}, keyed);
    expect(await gateway.create({ ...HI, input: 'Bye' }, keyed)).toMatchObject({
      status: 409,
      headers: { 'x-should-retry': 'false' },
      body: { error: { code: conflict.code } },
    });
  });

  it("does not meet another API key's", async () => {
    const { ask, gateway } = await startApi(storeConfig());
    const ids = [(await ask({}, keyed)).id];
    for (const key of [AMY, BOB]) ids.push((await gateway.create(HI, { ...keyed, key })).body.id);
    expect(new Set(ids.filter(Boolean)).size).toBe(3);
  });

  it.each([{}, { background: true }])('runs a tool once when repeats race (%o)', async (fields) => {
    const { gateway, upstream, request, ledger, another } = await startShop(storeConfig());
    const gateways = [gateway, await another()];
    upstream.reply(calls(refund(50)));
    const racing = [...Array(10).keys()].map((n) =>
      gateways[n % 2].client.responses.create(request(fields), keyed),
    );
    const ids = (await Promise.all(racing)).map(({ id }) => id);
    expect(new Set(ids).size).toBe(1);
    await all(await gateway.client.responses.retrieve(ids[0], { stream: true }));
    expect(ledger()).toHaveLength(1);
    expect(upstream.requests).toHaveLength(2);
  });

  it('has one winner when different bodies race', async () => {
    const { ask, upstream } = await startApi(storeConfig());
    const outcomes = await Promise.allSettled([...'abcdef'].map((input) => ask({ input }, keyed)));
    expect(outcomes.flatMap(({ reason }) => reason ?? [])).toMatchObject(Array(5).fill(conflict));
    expect(upstream.requests).toHaveLength(1);
  });

  it('gives racing and later streams the same events', async () => {
    const { gateway, upstream, another } = await startApi(storeConfig());
    const other = await another();
    upstream.reply({ text: ['One ', 'two ', 'three'], gap: 5 });
    const stream = (at) => at.stream('/v1/responses', HI, keyed);
    const streams = [
      ...(await Promise.all([gateway, other, gateway, other].map(stream))),
      await stream(other),
    ];
    expect(streams[0].response.output[0].content[0].text).toBe('One two three');
    for (const { events } of streams) expect(events).toEqual(streams[0].events);
    expect(upstream.requests).toHaveLength(1);
  });

  it('goes on when its client gives up, whose retry gets the answer', async () => {
    const { ask, upstream } = await startApi(storeConfig());
    const { answer, release } = gated();
    upstream.reply(answer);
    const giveUp = new AbortController();
    const first = ask({}, { ...keyed, signal: giveUp.signal }).then();
    await vi.waitUntil(() => upstream.requests.length === 1, 10_000);
    giveUp.abort();
    await expect(first).rejects.toThrow(/abort/i);
    const retry = ask({}, keyed).then();
    await ask({ input: 'Meanwhile' });
    release();
    expect((await retry).output_text).toBe('Late.');
  });

  it('is tried again after a refusal, or a failure that had no effect', async () => {
    const { ask, upstream, gateway } = await startApi(storeConfig());
    const tools = [{ type: 'mcp', server_label: 'none' }];
    await expect(ask({ tools }, keyed)).rejects.toMatchObject({ status: 400 });
    upstream.reply({ status: 500, body: { error: { message: 'Broken.' } } });
    const failure = await gateway.create(HI, keyed);
    expect(failure.status).toBe(502);
    expect(failure.headers['x-should-retry']).toBeUndefined();
    const [one, two] = await Promise.all([ask({}, keyed), ask({}, keyed)]);
    expect(one).toMatchObject({ id: two.id, status: 'completed' });
    expect(upstream.requests).toHaveLength(2);
  });

  it('repeats a failure that came after a tool, and not the tool', async () => {
    const { gateway, upstream, request, ledger } = await startShop(storeConfig());
    upstream.reply(calls(refund(50)), { status: 400, body: { error: { message: 'No.' } } });
    const first = await gateway.create(request(), keyed);
    expect(first.body.error.response_id).toMatch(/^resp_/);
    expect((await gateway.create(request(), keyed)).body).toEqual(first.body);
    expect(ledger()).toHaveLength(1);
  });

  it('makes one suspension, and one decision on it', async () => {
    const { gateway, ask, request, ledger } = await startShop(storeConfig());
    const first = await ask([refund()], declared(), keyed);
    expect((await gateway.create(request(declared()), keyed)).body).toEqual(first);
    const approval = { type: 'mcp_approval_response', approval_request_id: first.output.at(-1).id };
    const decide = (approve) =>
      gateway.client.responses.create(request({ ...declared(), input: [{ ...approval, approve }] }), {
        headers: { 'idempotency-key': 'decision-7' },
      });
    expect(await decide(true)).toEqual(await decide(true));
    await expect(decide(false)).rejects.toMatchObject(conflict);
    expect(ledger()).toHaveLength(1);
  });

  it('adds to its conversation once', async () => {
    const { ask, client } = await startApi(storeConfig());
    const { id: conversation } = await client.conversations.create();
    await Promise.all([1, 2, 3].map(() => ask({ conversation }, keyed)));
    expect((await client.conversations.items.list(conversation)).data).toHaveLength(2);
  });

  it('does not run again after its response was deleted', async () => {
    const { ask, client, upstream } = await startApi(storeConfig());
    await client.responses.delete((await ask({}, keyed)).id);
    await expect(ask({}, keyed)).rejects.toMatchObject({ status: 404 });
    expect(upstream.requests).toHaveLength(1);
  });
});

it('refuses an Idempotency-Key that is too long', async () => {
  const { ask } = await startApi();
  await expect(ask({}, { headers: { 'idempotency-key': 'k'.repeat(256) } })).rejects.toThrow(/1 to 255/);
});
