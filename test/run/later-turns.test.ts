import { describe, expect, it } from 'vitest';
import { clientsOf } from '../routes/formats/support/clients.ts';
import { linesOf, PING, user } from '../support/api.ts';
import { calls, declared, get, lookup, refund, startShop, textOf } from '../support/shop.ts';
import { describeEachStore } from '../support/stores.ts';

const keys = ['app', 'sibling'].map((name) => ({ name, key: `${name}-key`, tenant: 'shop' }));
const [FIRST, SECOND] = [user('Refund A7.'), user('Make it 150.')];
const NOT_RUN = expect.stringContaining('did not run');
const seen = (shop) => linesOf(shop.upstream.requests.at(-1));
const withoutReasoning = (items) => items.filter(({ type }) => type !== 'reasoning');

describeEachStore('a turn that goes past a waiting call', (storeConfig) => {
  const start = (more) => startShop({ ...storeConfig(), keys, ...more }, { key: 'app-key' });
  const next = (shop, fields) => shop.gateway.create(shop.request(fields), { key: 'sibling-key' });

  async function expectSuperseded(shop, { id, suspension }) {
    expect(await get(shop.gateway, `/v1/suspensions/${suspension.id}`)).toMatchObject({
      status: 'cancelled',
      ended: { reason: 'superseded', by: 'sibling' },
    });
    const { status, body } = await shop.gateway.resume(id, { approved: true });
    expect([status, body.error.message]).toEqual([410, expect.stringContaining('superseded')]);
    expect([shop.resultsSeen(), shop.ledger()]).toEqual([[NOT_RUN], []]);
  }

  it.each([
    ['attached', {}],
    ['attached, unstored', { store: false }],
    ['declared', declared()],
  ])('supersedes it in a resent history (%s)', async (_, fields) => {
    const shop = await start();
    const first = await shop.ask([refund()], { ...fields, input: [FIRST] });
    const { body } = await next(shop, { ...fields, input: [FIRST, ...first.output, SECOND] });
    expect(body.gateway.warnings).toEqual([expect.stringContaining(first.suspension.id)]);
    await expectSuperseded(shop, first);
  });

  it("supersedes it when only the id of the model's message comes back", async () => {
    const shop = await start();
    shop.upstream.reply({ text: 'On it.', ...calls(refund()) });
    const first = (await shop.gateway.create(shop.request())).body;
    await next(shop, { input: [FIRST, ...withoutReasoning(first.output), SECOND] });
    await expectSuperseded(shop, first);
  });

  it('keeps a run that failed before it in the conversation from being resumed', async () => {
    const shop = await start({ routing: { retry: { attempts: 0 } } });
    const { id: conversation } = await shop.gateway.client.conversations.create();
    shop.upstream.reply(calls(lookup()), { status: 500 });
    const { error } = (await shop.gateway.create(shop.request({ conversation }))).body;
    await next(shop, { conversation, input: [SECOND] });
    const { status, body } = await shop.gateway.resume(error.response_id);
    expect([status, body.error.message]).toEqual([409, expect.stringContaining('later turn')]);
  });

  it("supersedes it when only the id of the client's own call comes back", async () => {
    const shop = await start();
    const first = await shop.ask([refund(), { name: 'ping' }], { tools: [PING] });
    const [ping] = withoutReasoning(first.output);
    const pong = { type: 'function_call_output', call_id: ping.call_id, output: 'pong' };
    await next(shop, { input: [FIRST, ping, pong, SECOND] });
    expect(shop.resultsSeen()).toEqual([NOT_RUN, 'pong']);
    expect((await shop.gateway.resume(first.id, { approved: true })).status).toBe(410);
  });

  it('supersedes it in a conversation, whose later turns know that too', async () => {
    const shop = await start();
    const { id: conversation } = await shop.gateway.client.conversations.create();
    const first = await shop.ask([refund()], { conversation });
    await next(shop, { conversation, input: [SECOND] });
    await expectSuperseded(shop, first);
    await next(shop, { conversation, input: 'And now?' });
    expect(shop.resultsSeen()).toEqual([NOT_RUN]);
  });

  it('supersedes it while its response is held in a conversation', async () => {
    const shop = await start();
    const { id: conversation } = await shop.gateway.client.conversations.create();
    shop.upstream.reply(calls(refund()));
    const stream = await shop.gateway.open('/v1/responses', shop.request({ conversation, hold: '1m' }));
    const { response } = await stream.until((event) => event.response?.suspension);
    await next(shop, { conversation, input: [SECOND] });
    expect((await stream.rest()).response.status).toBe('cancelled');
    await expectSuperseded(shop, response);
  });

  it.each([
    [
      'a chain',
      (first) => ({ previous_response_id: first.id, input: [] }),
      ({ id }) => ({ previous_response_id: id, input: [SECOND] }),
    ],
    [
      'a history',
      (first) => ({ input: [FIRST, ...first.output] }),
      ({ output }) => ({ input: [...output, SECOND] }),
    ],
  ])('supersedes it after %s has been compacted, which itself does not', async (_, toCompact, toGoOn) => {
    const shop = await start();
    const first = await shop.ask();
    const { input, ...fields } = toCompact(first);
    const { body } = await next(shop, { ...fields, input: [...input, { type: 'compaction_trigger' }] });
    expect(JSON.stringify(shop.messagesSeen())).toContain('waits for a person');
    expect((await get(shop.gateway, `/v1/suspensions/${first.suspension.id}`)).status).toBe('pending');
    await next(shop, toGoOn(body));
    expect((await shop.gateway.resume(first.id, { approved: true })).status).toBe(410);
  });

  it('supersedes nothing if it is refused', async () => {
    const shop = await start();
    const first = await shop.ask();
    const refusals = [
      await next(shop, { previous_response_id: first.id, input: [SECOND] }),
      await next(shop, { input: [FIRST, ...first.output, SECOND], context: {} }),
    ];
    expect(refusals.map(({ status }) => status)).toEqual([403, 400]);
    const own = await shop.gateway.create(shop.request({ previous_response_id: first.id, input: [SECOND] }));
    expect(own.body.error.code).toBe('decision_required');
    expect(textOf((await shop.gateway.resume(first.id, { approved: true })).body)).toBe('Done.');
  });

  it('tells the model what has run, if the approval came first', async () => {
    const shop = await start();
    const first = await shop.ask([refund(250, { gate: 'g' })]);
    const input = [FIRST, ...first.output, SECOND];
    const resumed = shop.gateway.resume(first.id, { approved: true });
    await expect.poll(shop.ledger).toHaveLength(1);
    await next(shop, { input });
    expect(shop.resultsSeen()).toEqual([expect.stringContaining('being carried out')]);

    shop.upstream.reply(calls(lookup()));
    shop.open('g');
    await resumed;
    await next(shop, { input });
    expect(shop.resultsSeen()).toEqual(['refunded 250 on A7', 'A7 was paid']);
  });

  it('either supersedes or is told of the approval, when they race', async () => {
    const shop = await start();
    const other = await shop.another();
    for (let round = 0; round < 10; round++) {
      const first = await shop.ask([refund(250, { order: `B${round}` })]);
      const typed = user(`Round ${round}`);
      const [{ status }] = await Promise.all([
        other.resume(first.id, { approved: true }),
        next(shop, { input: [FIRST, ...first.output, typed] }),
      ]);
      const told = shop.upstream.requests.find(({ text }) => text.includes(typed.content)).text;
      const ran = shop.ledger().some(({ args }) => args.order === `B${round}`);
      expect([status, told.includes('did not run')]).toEqual(ran ? [200, false] : [410, true]);
    }
  });

  it("is a decision if it gives all that is still waited for, such as the client's own output", async () => {
    const shop = await start();
    const first = await shop.ask([refund(), { name: 'ping' }], { tools: [PING] });
    expect((await shop.gateway.resume(first.id, { approved: true })).status).toBe(202);
    const [ping] = withoutReasoning(first.output);
    const pong = { type: 'function_call_output', call_id: ping.call_id, output: 'pong' };
    await shop.gateway.create(shop.request({ tools: [PING], input: [FIRST, ping, pong] }));
    expect(shop.resultsSeen().sort()).toEqual(['pong', 'refunded 250 on A7']);
  });
});

describe('a client that leaves the sealed calls out of its echo', () => {
  const formats = {
    async responses({ gateway, request }, history) {
      const { output } = (await gateway.create(request({ input: history, tools: [PING] }))).body;
      const answers = output.flatMap(({ call_id }) =>
        call_id ? { type: 'function_call_output', call_id, output: 'pong' } : [],
      );
      return [...withoutReasoning(output), ...answers];
    },
    async chat({ gateway, request }, messages) {
      const { model, context } = request();
      const tools = [{ type: 'function', function: { name: 'ping' } }];
      const { content, tool_calls } = (await clientsOf(gateway).chat({ model, context, messages, tools }))
        .choices[0].message;
      const answers = (tool_calls ?? []).map(({ id }) => ({
        role: 'tool',
        tool_call_id: id,
        content: 'pong',
      }));
      return [{ role: 'assistant', content, tool_calls }, ...answers];
    },
    async messages({ gateway, request }, messages) {
      const { model, context } = request();
      const tools = [{ name: 'ping', input_schema: { type: 'object' } }];
      const { content } = await clientsOf(gateway, { streamed: true }).message({
        model,
        context,
        messages,
        tools,
      });
      const kept = content.filter(({ type }) => !type.includes('thinking'));
      const answers = kept.flatMap(({ id }) =>
        id ? { type: 'tool_result', tool_use_id: id, content: 'pong' } : [],
      );
      return [{ role: 'assistant', content: kept }, ...(answers.length > 0 ? [user(answers)] : [])];
    },
  };

  it.each(Object.keys(formats))('does not keep them from the model, over %s', async (format) => {
    const shop = await startShop();
    const history = [FIRST];
    const turn = async (...steps) => {
      shop.upstream.reply(...steps);
      history.push(...(await formats[format](shop, history)));
    };
    await turn(calls(lookup()), calls(refund(5), { name: 'ping' }));
    // A turn that ends in words has no id of its own.
    await turn({ text: 'One more.', ...calls(refund(6)) }, 'Both are paid.');
    history.push(user('Thanks.'));
    await turn('Welcome.');
    expect(shop.resultsSeen()).toEqual(['A7 was paid', 'refunded 5 on A7', 'pong', 'refunded 6 on A7']);
    expect(seen(shop).at(-1)).toBe('user: Thanks.');
  });

  it('does not have them twice if it keeps them', async () => {
    const shop = await startShop();
    const { output } = await shop.ask([refund(5), { name: 'ping' }], { tools: [PING] });
    const pong = {
      type: 'function_call_output',
      call_id: withoutReasoning(output)[0].call_id,
      output: 'pong',
    };
    await shop.gateway.create(shop.request({ input: [FIRST, ...output, pong] }));
    expect(shop.resultsSeen().sort()).toEqual(['pong', 'refunded 5 on A7']);
  });

  it('has the model told that they ran, and no more, once the response is deleted', async () => {
    const shop = await startShop();
    const { id, output } = await shop.ask([refund(5), { name: 'ping' }], { tools: [PING] });
    await shop.gateway.client.responses.delete(id);
    const [ping] = withoutReasoning(output);
    const pong = { type: 'function_call_output', call_id: ping.call_id, output: 'pong' };
    await shop.gateway.create(shop.request({ input: [user('Go.'), ping, pong] }));
    expect(shop.resultsSeen()).toEqual([expect.stringContaining('ran and completed'), 'pong']);
    expect(JSON.stringify(shop.messagesSeen())).not.toContain('A7');
  });

  it("learns nothing of another tenant's calls", async () => {
    const rival = { name: 'rival', key: 'rival-key', tenant: 'other' };
    const shop = await startShop({ keys: [...keys, rival] }, { key: 'app-key' });
    const first = await shop.ask([lookup(), refund(), { name: 'ping' }], { tools: [PING] });
    const [ping] = withoutReasoning(first.output);
    const pong = { type: 'function_call_output', call_id: ping.call_id, output: 'pong' };
    await shop.gateway.create(shop.request({ input: [FIRST, ping, pong, SECOND] }), { key: rival.key });
    expect(shop.resultsSeen()).toEqual(['pong']);
    expect((await get(shop.gateway, `/v1/suspensions/${first.suspension.id}`)).status).toBe('pending');
  });
});
