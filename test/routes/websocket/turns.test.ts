import { ResponsesWS } from 'openai/resources/responses/ws';
import { expect, it, onTestFinished } from 'vitest';
import { startGateway } from '../../support/gateway.ts';
import { calls, declared, get, refund, startShop, textOf } from '../../support/shop.ts';
import { openSocket } from '../../support/socket.ts';
import { describeEachStore } from '../../support/stores.ts';
import { startUpstream } from '../../support/upstream.ts';

const model = 'main/m';
const unstored = (input, previous, more) => ({
  model,
  input,
  store: false,
  previous_response_id: previous?.response.id,
  ...more,
});
const NOT_FOUND = { status: 400, error: { code: 'previous_response_not_found' } };

describeEachStore('turns on a WebSocket', (storeConfig) => {
  async function start(more) {
    const shop = await startShop({ ...storeConfig(), ...more });
    const said = () => shop.messagesSeen().map(({ content }) => content);
    return { ...shop, said, ws: await openSocket(shop.gateway) };
  }

  it("answers OpenAI's own client, and stores the response", async () => {
    const { gateway, upstream } = await start();
    upstream.reply({ text: ['Hel', 'lo.'] });
    const client = new ResponsesWS(gateway.client);
    onTestFinished(() => client.close());
    const deltas = [];
    client.on('response.output_text.delta', ({ delta }) => deltas.push(delta));
    client.send({ type: 'response.create', model, input: 'Hi' });
    const { response } = await client.emitted('response.completed');
    expect(deltas).toEqual(['Hel', 'lo.']);
    expect(await get(gateway, `/v1/responses/${response.id}`)).toEqual(response);
  });

  it('answers messages one at a time, in their order, however many wait', async () => {
    const { ws, upstream } = await start();
    upstream.always(({ body }) => `Got ${body.messages[0].content}`);
    for (let n = 0; n < 40; n++) ws.send(unstored(`${n}`));
    for (let n = 0; n < 40; n++) expect(textOf((await ws.rest()).response)).toBe(`Got ${n}`);
  });

  it('chains unstored responses, from the latest one and on this connection only', async () => {
    const { ws, gateway, upstream, said } = await start();
    upstream.reply('One.', 'Two.', 'Three.');
    const first = await ws.turn(unstored('1', undefined, { instructions: 'Count.' }));
    const second = await ws.turn(unstored('2', first));
    expect(await (await openSocket(gateway)).turn(unstored('3', second))).toMatchObject(NOT_FOUND);
    expect((await gateway.create(unstored('3', second))).body.error.code).toBe(NOT_FOUND.error.code);
    expect((await gateway.request('GET', `/v1/responses/${second.response.id}`)).status).toBe(404);
    expect(await ws.turn(unstored('3', first))).toMatchObject(NOT_FOUND);

    expect(textOf((await ws.turn(unstored('3', second))).response)).toBe('Three.');
    expect(said()).toEqual(['1', 'One.', '2', 'Two.', '3']);
  });

  it('gives a stored response that continues unstored ones their whole history', async () => {
    const { ws, upstream, said, another } = await start();
    upstream.reply('One.', 'Two.', 'Three.');
    const second = await ws.turn(unstored('2', await ws.turn({ model, input: '1' })));
    const third = await ws.turn(unstored('3', second, { store: true }));
    await (await another()).create({ model, input: '4', previous_response_id: third.response.id });
    expect(said()).toEqual(['1', 'One.', '2', 'Two.', '3', 'Three.', '4']);
  });

  it("takes the result of the client's tool, and forgets the response after one that matches no call", async () => {
    const { ws, upstream, resultsSeen } = await start();
    const tools = [{ type: 'function', name: 'now' }];
    const result = (call_id) => [{ type: 'function_call_output', call_id, output: 'noon' }];
    upstream.reply(calls({ name: 'now' }));
    const asked = await ws.turn(unstored('Time?', undefined, { tools }));
    const told = await ws.turn(unstored(result(asked.response.output[0].call_id), asked, { tools }));
    expect(resultsSeen()).toEqual(['noon']);

    const wrong = await ws.turn(unstored(result('call_other'), told));
    expect(wrong.events).toMatchObject([{ status: 400, error: { param: 'input[0].call_id' } }]);
    expect(await ws.turn(unstored('Again', told))).toMatchObject(NOT_FOUND);
  });

  it('warms up without asking a model', async () => {
    const { ws, upstream, said } = await start();
    const empty = await ws.turn(unstored([], undefined, { generate: false }));
    const warm = await ws.turn(
      unstored([{ role: 'user', content: 'Be brief.' }], empty, { generate: false }),
    );
    expect(warm.response).toMatchObject({ status: 'completed', output: [] });
    expect(upstream.requests).toEqual([]);
    await ws.turn(unstored('Hi', warm));
    expect(said().join()).toMatch(/Be brief.*Hi/s);
    expect(await ws.turn({ model: 'nowhere/m', generate: false })).toMatchObject({ status: 404 });
  });

  it('suspends, takes an approval and goes on, all without storing', async () => {
    const { ws, upstream, request, ledger, said, gateway } = await start();
    upstream.reply('Hello.', calls({ ...refund(), name: 'refund' }), 'Refunded.');
    const fields = (input, previous, more) =>
      request({ ...unstored(input, previous), ...declared(), ...more });
    const asked = await ws.turn(fields('Refund A7.', await ws.turn(unstored('Hi'))));
    const approval_request_id = asked.response.output.at(-1).id;
    const approval = [{ type: 'mcp_approval_response', approval_request_id, approve: true }];
    const warmUp = await (await openSocket(gateway)).turn(fields(approval, undefined, { generate: false }));
    expect(warmUp.error.param).toBe('generate');
    expect(ledger()).toEqual([]);

    const resumed = await ws.turn(fields(approval, asked));
    expect(ledger()).toHaveLength(1);
    await ws.turn(fields('Thanks.', resumed));
    expect(said().toSpliced(3, 2)).toEqual(['Hi', 'Hello.', 'Refund A7.', 'Refunded.', 'Thanks.']);
  });

  it('holds a turn until a reviewer decides, and keeps the hidden call for the next', async () => {
    const { ws, gateway, upstream, request, ledger, resultsSeen } = await start({ alias: { hold: '1m' } });
    upstream.reply(calls(refund()));
    ws.send(request({ store: false }));
    let held;
    while (!held?.suspension) held = (await ws.until('response.in_progress')).at(-1).response;
    await gateway.resume(held.id, { approved: true });
    expect((await ws.rest()).response).toMatchObject({ id: held.id, status: 'completed' });
    await ws.turn(request({ store: false, input: 'Thanks.', previous_response_id: held.id }));
    expect([ledger().length, resultsSeen().length]).toEqual([1, 1]);
  });

  it("keeps one tenant's responses from another's socket", async () => {
    const keys = ['a', 'b'].map((name) => ({ name, key: `the-key-${name}`, tenant: name }));
    const { gateway } = await startShop({ ...storeConfig(), keys });
    const [a, b] = await Promise.all(keys.map(({ key }) => openSocket(gateway, { key })));
    expect(await b.turn(unstored('Hi', await a.turn({ model, input: 'Hi' })))).toMatchObject(NOT_FOUND);
  });
});

it("replays a provider's signed thinking along an unstored chain", async () => {
  const upstream = await startUpstream('anthropic');
  const ws = await openSocket(await startGateway({ providers: { claude: upstream.provider } }));
  const fields = { model: 'claude/claude-sonnet-4-6', reasoning: { effort: 'low' } };
  upstream.reply({ reasoning: 'Hm.', text: 'One.' }, 'Two.');
  await ws.turn(unstored('2', await ws.turn(unstored('1', undefined, fields)), fields));
  expect(upstream.requests[1].refusal).toBeUndefined();
  expect(upstream.requests[1].body.messages[1].content[0]).toMatchObject({
    type: 'thinking',
    thinking: 'Hm.',
  });
});
