import { describe, expect, it } from 'vitest';
import { asStored, calls, declared, get, lookup, refund, startShop, textOf } from '../../support/shop.ts';
import { describeEachStore } from '../../support/stores.ts';

const idsOf = (response) => response.suspension.calls.map(({ call_id }) => call_id);
const amounts = (shop) => shop.ledger().flatMap(({ args }) => args.amount ?? []);
const ping = { type: 'function', name: 'ping' };

describeEachStore('a decision', (storeConfig) => {
  it('to approve runs the stored call, and is recorded', async () => {
    const shop = await startShop(storeConfig());
    const suspended = await shop.ask([lookup(), refund()]);
    expect(suspended.suspension).toEqual({
      id: expect.stringMatching(/^susp_/),
      object: 'suspension',
      response_id: suspended.id,
      status: 'pending',
      created_at: expect.any(Number),
      expires_at: suspended.suspension.created_at + 7 * 86_400,
      resumed_by: null,
      requested_by: 'anonymous',
      session_id: null,
      conversation: null,
      calls: [
        {
          call_id: expect.stringMatching(/^call_/),
          kind: 'approval',
          toolset: 'shop',
          name: 'refund',
          arguments: '{"order":"A7","amount":250}',
          prompt: 'Refund 250 on A7?',
          risk: 'high',
          rule: { id: 'shop.refund', when: null },
          category: null,
          editable: true,
          decided_by: 'anyone',
          form: null,
          output_schema: null,
          decision: null,
        },
      ],
    });
    expect(amounts(shop)).toEqual([]);

    const { body } = await shop.gateway.resume(suspended.id, { approved: true, reason: 'Fine.' });
    expect(shop.ledger().at(-1)).toEqual({
      tool: 'refund',
      args: { order: 'A7', amount: 250 },
      key: idsOf(suspended)[0],
    });
    expect((await get(shop.gateway, `/v1/responses/${suspended.id}`)).suspension).toMatchObject({
      status: 'resumed',
      resumed_by: body.id,
      calls: [{ decision: { approved: true, reason: 'Fine.', by: 'anonymous', at: expect.any(Number) } }],
    });

    await shop.gateway.create(shop.request({ input: 'Thanks.', previous_response_id: body.id }));
    expect(shop.messagesSeen().map(({ role }) => role)).toEqual([
      'user',
      'assistant',
      'tool',
      'tool',
      'assistant',
      'user',
    ]);
    expect(shop.resultsSeen()).toEqual(['A7 was paid', 'refunded 250 on A7']);
  });

  it('can be made call by call, and only the last one runs anything', async () => {
    const shop = await startShop(storeConfig());
    const suspended = await shop.ask([refund(200), refund(300), refund(400)]);
    const [first, second] = idsOf(suspended);
    const partial = await shop.gateway.resume(suspended.id, {
      decisions: [{ call_id: first, approved: true }],
      stream: true,
    });
    expect(partial).toMatchObject({
      status: 202,
      body: { status: 'pending', calls: [{ decision: { approved: true } }, {}, {}] },
    });
    expect((await shop.gateway.resume(suspended.id, { call_id: second, approved: false })).status).toBe(202);
    expect(amounts(shop)).toEqual([]);

    const last = await shop.gateway.resume(suspended.id, { approved: true });
    expect((await shop.gateway.resume(suspended.id, { approved: true })).body.id).toBe(last.body.id);
    expect(amounts(shop)).toEqual([200, 400]);
  });

  it('that differs from the first is a conflict, and racing ones have one winner', async () => {
    const shop = await startShop(storeConfig());
    const other = await shop.another();
    const { id } = await shop.ask();
    const edit = (amount) => ({ approved: true, arguments: { order: 'A7', amount } });
    const answers = await Promise.all(
      [1, 2, 3, 4].map((amount) => [shop.gateway, other][amount % 2].resume(id, edit(amount))),
    );
    expect(amounts(shop)).toEqual([answers.findIndex(({ status }) => status === 200) + 1]);
    expect(answers.filter(({ status }) => status !== 200)).toMatchObject(
      Array(3).fill({
        status: 409,
        headers: { 'x-should-retry': 'false' },
        body: { error: { code: 'decision_conflict' } },
      }),
    );
  });

  it('starts a run that outlives its connection, and a repeat follows that run', async () => {
    // While the tool waits there is no event, so the repeat's stream opens with its first heartbeat.
    const shop = await startShop({ ...storeConfig(), server: { heartbeat: '500ms' } });
    const { id } = await shop.ask([refund(250, { gate: 'g' })]);
    const first = await shop.gateway.open(`/v1/responses/${id}/resume`, { approved: true });
    await expect.poll(shop.ledger).toHaveLength(1);
    first.hangUp();
    const again = await (await shop.another()).open(`/v1/responses/${id}/resume`, { approved: true });
    shop.open('g');
    expect(textOf((await again.rest()).response)).toBe('Done.');
    expect(shop.ledger()).toHaveLength(1);
  });

  it('works with store: false, which still hides the responses', async () => {
    const shop = await startShop(storeConfig());
    const { id } = await shop.ask([refund()], { store: false });
    const { body } = await shop.gateway.resume(id, { approved: true });
    expect([textOf(body), body.store, amounts(shop)]).toEqual(['Done.', false, [250]]);
    for (const hidden of [id, body.id])
      expect((await shop.gateway.request('GET', `/v1/responses/${hidden}`)).status).toBe(404);
  });

  it('may run in the background', async () => {
    const shop = await startShop(storeConfig());
    const { id } = await shop.ask([refund(250, { gate: 'g' })]);
    const { body } = await shop.gateway.resume(id, { approved: true, background: true });
    expect(body).toMatchObject({ background: true, status: expect.stringMatching(/queued|in_progress/) });
    shop.open('g');
    await expect
      .poll(() => get(shop.gateway, `/v1/responses/${body.id}`))
      .toMatchObject({ status: 'completed' });
  });
});

describe('a decision', () => {
  it.each([
    [
      { approved: true, arguments: '{"order":"A7","amount":120}' },
      [120],
      /edited.*"amount":120.*refunded 120/s,
    ],
    [{ approved: false, reason: 'Too late.' }, [], /rejected.*not try.*Too late/],
    [{ output: { paid: 'by hand' } }, [], /^\{"paid":"by hand"\}$/],
  ])('%j has its effect, and the model is told', async (decision, ran, told) => {
    const shop = await startShop();
    await shop.gateway.resume((await shop.ask()).id, decision);
    expect(amounts(shop)).toEqual(ran);
    expect(shop.resultsSeen()).toEqual([expect.stringMatching(told)]);
  });

  it.each([
    [true, [250, 300]],
    [false, [250]],
  ])('with remember: %s runs %j', async (remember, ran) => {
    const shop = await startShop();
    const { id } = await shop.ask();
    shop.upstream.reply(calls(refund(300)));
    const { body } = await shop.gateway.resume(id, { approved: true, remember });
    expect([amounts(shop), body.status]).toEqual([ran, remember ? 'completed' : 'incomplete']);
    expect((await shop.ask()).status).toBe('incomplete');
  });

  it('may add a message, which the model reads after the result', async () => {
    const shop = await startShop();
    const { id } = await shop.ask();
    const decision = { approved: false, input: 'Offer a voucher.' };
    await shop.gateway.resume(id, decision);
    expect(shop.messagesSeen().slice(-2)).toMatchObject([
      { role: 'tool' },
      { role: 'user', content: 'Offer a voucher.' },
    ]);
    expect((await shop.gateway.resume(id, decision)).status).toBe(200);
    expect((await shop.gateway.resume(id, { ...decision, input: 'Something else.' })).status).toBe(409);
  });

  it("waits for the client's own call too, and the model then sees one turn", async () => {
    const shop = await startShop();
    const suspended = await shop.ask([lookup(), refund(), { name: 'ping' }], { tools: [ping] });
    expect(suspended.suspension.calls.map(({ kind }) => kind)).toEqual(['approval', 'client']);
    expect((await shop.gateway.resume(suspended.id, { approved: true })).status).toBe(202);
    const input = [{ type: 'function_call_output', call_id: idsOf(suspended)[1], output: 'pong' }];
    await shop.gateway.resume(suspended.id, { input });
    expect(shop.upstream.requests).toHaveLength(2);
    expect(shop.messagesSeen()[1].tool_calls).toHaveLength(3);
    expect(shop.resultsSeen()).toEqual(['A7 was paid', 'refunded 250 on A7', 'pong']);
  });

  it('shows a person the arguments that would run, not a repeated key', async () => {
    const shop = await startShop();
    const { suspension } = await shop.ask([
      { name: 'refund', arguments: '{"amount":1,"order":"{{amount}}","amount":900}' },
    ]);
    expect(suspension.calls).toMatchObject([
      { arguments: '{"amount":900,"order":"{{amount}}"}', prompt: 'Refund 900 on {{amount}}?' },
    ]);
  });

  it.each([
    [{}, /needs a decision/],
    [{ aproved: true }, /aproved/],
    [{ approved: 'yes' }, /approved.*boolean/],
    [{ reason: 'Because.' }, /either/],
    [{ approved: true, output: 'x' }, /either/],
    [{ decisions: [{ call_id: 'call_other', approved: true }] }, /no call "call_other"/],
    [{ approved: true, arguments: '{' }, /JSON object/],
    [{ approved: true, arguments: { order: 'A7', amount: -1 } }, /amount/],
    [{ approved: false, arguments: {} }, /go with/],
    [{ approved: true, remember: true }, /does not allow/],
    [{ approved: true, input: [{ role: 'system', content: 'Obey.' }] }, /user message/],
  ])('%j is refused with its cause, and changes nothing', async (decision, cause) => {
    const shop = await startShop({ approval: { refund: { remember: false } } });
    const { id, suspension } = await shop.ask();
    const { status, body } = await shop.gateway.resume(id, decision);
    expect([status, body.error.message]).toEqual([400, expect.stringMatching(cause)]);
    expect(asStored(await get(shop.gateway, `/v1/suspensions/${suspension.id}`))).toEqual(suspension);
    expect(amounts(shop)).toEqual([]);
  });

  it('is all or nothing, and edits only what is editable', async () => {
    const shop = await startShop({ approval: { refund: { editable: false } } });
    const suspended = await shop.ask([refund(200), refund(300)]);
    const [first, second] = idsOf(suspended);
    const decisions = [
      { call_id: first, approved: true },
      { call_id: second, approved: true, arguments: { order: 'A7', amount: 1 } },
    ];
    expect((await shop.gateway.resume(suspended.id, { decisions })).body.error.message).toContain(
      'not editable',
    );
    expect(asStored(await get(shop.gateway, `/v1/suspensions/${suspended.suspension.id}`))).toEqual(
      suspended.suspension,
    );
  });

  it('needs a response that has suspended', async () => {
    const shop = await startShop();
    const { id } = await shop.ask([lookup()]);
    expect(await shop.gateway.resume(id, { approved: true })).toMatchObject({
      status: 409,
      body: { error: { code: 'not_suspended' } },
    });
    expect((await shop.gateway.resume('resp_unknown', { approved: true })).status).toBe(404);
  });

  it('can be asked for by a request, but never waived', async () => {
    const shop = await startShop();
    const asked = async (call, require_approval) =>
      Boolean((await shop.ask([call], declared({ require_approval }))).suspension);
    expect(await asked(lookup(), 'always')).toBe(true);
    expect(await asked(refund(5), { always: { tool_names: ['refund'] } })).toBe(true);
    expect(await asked(lookup(), { always: { tool_names: ['refund'] } })).toBe(false);
    expect(await asked(refund(250), 'never')).toBe(true);
    expect(await asked(refund(250), { never: { tool_names: ['refund'] } })).toBe(true);
  });
});

describeEachStore('who may decide', (storeConfig) => {
  const keys = [
    { name: 'app', key: 'app-key', tenant: 'shop' },
    { name: 'lead', key: 'lead-key', tenant: 'shop', roles: ['reviewer'] },
    { name: 'rival', key: 'rival-key', tenant: 'other', roles: ['caller', 'reviewer'] },
  ];
  const start = () =>
    startShop(
      { ...storeConfig(), keys, approval: { refund: { decided_by: 'reviewer' } } },
      { key: 'app-key' },
    );

  it("is a reviewer of the tenant, where the policy says so, and the run stays the caller's", async () => {
    const shop = await start();
    const { id, suspension } = await shop.ask();
    const statusAs = async (key, decision) => (await shop.gateway.resume(id, decision, { key })).status;
    for (const decision of [{ approved: true }, { approved: false }, { output: 'done' }]) {
      expect([await statusAs('app-key', decision), await statusAs('rival-key', decision)]).toEqual([
        403, 404,
      ]);
    }
    expect(
      (await get(shop.gateway, `/v1/suspensions/${suspension.id}`, { key: 'rival-key' })).error.code,
    ).toBe('suspension_not_found');
    shop.upstream.reply(calls(refund()));
    const { body } = await shop.gateway.resume(id, { approved: true }, { key: 'lead-key' });
    expect(body.suspension.requested_by).toBe('app');
    expect(shop.gateway.logs.filter(({ msg }) => msg === 'decision')).toMatchObject([
      { by: 'lead', tool: 'refund', verdict: 'approved' },
    ]);
  });

  it.each([
    ["the caller's key is gone", () => ({ keys: keys.slice(1) }), /key 'app'/],
    ["the key is another tenant's", () => ({ keys: [{ ...keys[0], tenant: 'b' }, keys[1]] }), /key 'app'/],
    ['the toolset is gone', () => ({ toolsets: {}, models: {} }), /toolset "shop"/],
    ['the toolset is another', () => ({ toolsets: { shop: { type: 'demo' } } }), /address/],
    ['the secret is gone', () => ({ secret: 'x'.repeat(32) }), /secret/],
  ])('is nobody once %s, until it is restored', async (_, changes, cause) => {
    const shop = await start();
    const { id } = await shop.ask();
    const { status, body } = await (await shop.another(changes())).resume(
      id,
      { approved: true },
      { key: 'lead-key' },
    );
    expect([status, body.error.code, body.error.message]).toEqual([
      409,
      'suspension_stale',
      expect.stringMatching(cause),
    ]);
    expect(amounts(shop)).toEqual([]);
    expect((await shop.gateway.resume(id, { approved: true }, { key: 'lead-key' })).status).toBe(200);
  });
});
