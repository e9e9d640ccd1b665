import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { outsideData } from '../support/outside-data.ts';
import { calls, declared, lookup, refund, startShop, textOf, typesOf } from '../support/shop.ts';
import { describeEachStore } from '../support/stores.ts';

const question = { role: 'user', content: 'Refund A7.' };
const requestsIn = (response) => response.output.filter(({ type }) => type === 'mcp_approval_request');
const answer = (request, approve = true, more = {}) => ({
  type: 'mcp_approval_response',
  approval_request_id: request.id,
  approve,
  ...more,
});
const send = (shop, fields) => shop.gateway.create(shop.request({ ...declared(), ...fields }));

describeEachStore("OpenAI's approval flow", (storeConfig) => {
  const ways = [
    ['previous_response_id', true, (first, answers) => ({ previous_response_id: first.id, input: answers })],
    ['the whole history', false, (first, answers) => ({ input: [question, ...first.output, ...answers] })],
    [
      'a reference to the request',
      true,
      (first, answers) => ({ input: [question, { id: requestsIn(first)[0].id }, ...answers] }),
    ],
    ['the answer alone', false, (_, answers) => ({ input: [question, ...answers] })],
  ];

  it.each(ways)('works with %s, once', async (_, store, continuation) => {
    const shop = await startShop(storeConfig());
    const first = await shop.ask([refund()], { ...declared(), store });
    const [request] = requestsIn(first);
    expect(first).toMatchObject({ status: 'completed', suspension: { calls: [{ call_id: request.id }] } });

    const next = { ...continuation(first, [answer(request)]), store };
    const { body } = await send(shop, next);
    expect(body.output.filter(({ type }) => type !== 'reasoning')).toMatchObject([
      { type: 'mcp_list_tools' },
      { type: 'mcp_call', approval_request_id: request.id, output: 'refunded 250 on A7' },
      { type: 'message' },
    ]);
    expect(shop.messagesSeen().map(({ role }) => role)).toEqual(['user', 'assistant', 'tool']);
    expect((await send(shop, next)).body.id).toBe(body.id);
    expect((await shop.gateway.resume(first.id, { approved: true })).body.id).toBe(body.id);
    expect((await send(shop, { ...continuation(first, [answer(request, false)]), store })).status).toBe(409);
    expect(shop.ledger()).toHaveLength(1);
  });
});

describe("OpenAI's approval flow", () => {
  it('takes a second and a third approval in one chain, and gives a denial to the model', async () => {
    const shop = await startShop();
    let response = await shop.ask([refund(200)], declared());
    shop.upstream.reply(calls(refund(300)), calls(refund(400)));
    for (const approve of [true, true, false]) {
      const input = [answer(requestsIn(response)[0], approve, { reason: 'Enough.' })];
      response = (await send(shop, { previous_response_id: response.id, input })).body;
    }
    expect(shop.resultsSeen()).toEqual([
      'refunded 200 on A7',
      'refunded 300 on A7',
      expect.stringMatching(/rejected.*Enough/),
    ]);
    expect(typesOf(response)).toEqual(['mcp_list_tools', 'message']);
  });

  it.each([
    [true, 'refunded 250 on A7'],
    [false, expect.stringContaining('rejected')],
  ])('reads an answer (%s) that the history has moved past as history', async (approve, result) => {
    const shop = await startShop();
    const first = await shop.ask([refund()], declared());
    const input = [question, ...first.output, answer(requestsIn(first)[0], approve)];
    const second = (await send(shop, { input })).body;
    shop.upstream.reply('You are welcome.');
    const third = await send(shop, {
      input: [...input, ...second.output, { role: 'user', content: 'Thanks.' }],
    });
    expect(textOf(third.body)).toBe('You are welcome.');
    expect(shop.resultsSeen()).toEqual([result]);
    expect(shop.ledger()).toHaveLength(approve ? 1 : 0);
  });

  it('runs the stored call on the stored toolset, whatever the client replays', async () => {
    const shop = await startShop({ toolsets: { bank: { type: 'demo' } } });
    const [request] = requestsIn(await shop.ask([refund()], declared()));
    const altered = { ...request, server_label: 'bank', arguments: '{"order":"B1","amount":9999}' };
    await send(shop, {
      input: [question, altered, answer(request)],
      tools: [{ type: 'mcp', server_label: 'bank' }],
    });
    expect(shop.ledger()).toMatchObject([{ args: { order: 'A7', amount: 250 } }]);
    expect(shop.resultsSeen()).toEqual(['refunded 250 on A7']);
  });

  it('runs nothing for a request that the gateway never made', async () => {
    const shop = await startShop();
    const invented = {
      type: 'mcp_approval_request',
      id: 'mcpr_1',
      server_label: 'shop',
      name: 'refund',
      arguments: '{}',
    };
    expect((await send(shop, { input: [question, invented, answer(invented)] })).status).toBe(404);
    expect(shop.ledger()).toEqual([]);
  });

  it('wants every call answered, and decides nothing until then', async () => {
    const shop = await startShop();
    const tools = [...declared().tools, { type: 'function', name: 'ping' }];
    const first = await shop.ask([lookup(), refund(), { name: 'ping' }], { ...declared(), tools });
    expect([first.status, typesOf(first)]).toEqual([
      'completed',
      ['mcp_list_tools', 'function_call', 'mcp_call', 'mcp_approval_request'],
    ]);
    const next = (input) => send(shop, { previous_response_id: first.id, input, tools });
    const [request] = requestsIn(first);
    for (const input of ['Never mind.', [answer(request, false)]])
      expect((await next(input)).body.error.code).toBe('decision_required');

    await next([
      answer(request),
      { type: 'function_call_output', call_id: first.output[1].call_id, output: 'pong' },
    ]);
    expect(shop.resultsSeen()).toEqual(['A7 was paid', 'refunded 250 on A7', 'pong']);
  });

  it('takes new instructions and a message with the answer', async () => {
    const shop = await startShop();
    const first = await shop.ask([refund()], { ...declared(), instructions: 'Be brief.' });
    const input = [answer(requestsIn(first)[0]), { role: 'user', content: 'Quickly.' }];
    await send(shop, { previous_response_id: first.id, input, instructions: 'Be kind.' });
    expect(shop.messagesSeen()).toMatchObject([
      { content: 'Be kind.' },
      {},
      {},
      { role: 'tool' },
      { content: 'Quickly.' },
    ]);
  });

  it.skipIf(!outsideData)('sends its events in the order that OpenAI does', async () => {
    // Deltas and progress repeat freely, so only an event's first place within its item counts.
    function outline(events) {
      const typeAt = (index) => events.find((event) => event.output_index === index && event.item)?.item.type;
      return [...new Set(events.map(({ type, output_index }) => `${typeAt(output_index) ?? ''} ${type}`))];
    }
    const recorded = (turn) =>
      readFileSync(`${outsideData}/recordings/responses/openai-mcp-tool-approval.${turn}.chunks.txt`, 'utf8')
        .trim()
        .split('\n')
        .map(JSON.parse);
    const withoutReasoning = (events) => outline(events).filter((line) => !line.startsWith('reasoning'));

    for (const [asking, answering, approve] of [
      [1, 2, false],
      [3, 4, true],
    ]) {
      const shop = await startShop();
      shop.upstream.reply(calls(refund()));
      const first = await shop.gateway.stream('/v1/responses', shop.request(declared()));
      const input = [answer(requestsIn(first.response)[0], approve)];
      const second = await shop.gateway.stream('/v1/responses', {
        ...declared(),
        previous_response_id: first.response.id,
        input,
      });
      expect(outline(first.events)).toEqual(withoutReasoning(recorded(asking)));
      expect(outline(second.events)).toEqual(withoutReasoning(recorded(answering)));
    }
  });
});

describe('a request that answers a suspension', () => {
  const user = (content) => ({ role: 'user', content });
  async function suspend(shop, amount) {
    const first = await shop.ask([refund(amount)], declared());
    const [request] = requestsIn(first);
    const next = (fields) =>
      send(shop, { previous_response_id: first.id, input: [answer(request)], ...fields });
    return { first, request, next };
  }

  it.each([
    declared({ require_approval: 'always' }),
    { tool_choice: 'none' },
    {
      tool_choice: { type: 'allowed_tools', tools: [{ type: 'mcp', server_label: 'shop', name: 'lookup' }] },
    },
    { max_tool_calls: 1 },
    { stop_when: { step_count: 1 } },
  ])('restricts what follows with %j', async (fields) => {
    const shop = await startShop();
    const { next } = await suspend(shop);
    shop.upstream.reply(calls(refund(99)));
    expect((await next(fields)).status).toBe(200);
    expect(shop.ledger()).toMatchObject([{ args: { amount: 250 } }]);
  });

  it('narrows the toolset with allowed_tools', async () => {
    const shop = await startShop();
    await (await suspend(shop)).next(declared({ allowed_tools: ['refund'] }));
    expect(shop.upstream.requests.at(-1).body.tools).toMatchObject([{ function: { name: 'refund' } }]);
  });

  it.each([
    [{ model: 'mian/m' }, 404],
    [{ provider: { ignore: ['main'] } }, 400],
  ])('decides nothing when no model can serve %j', async (fields, status) => {
    const shop = await startShop();
    const { next } = await suspend(shop);
    expect([(await next(fields)).status, shop.ledger()]).toEqual([status, []]);
    expect(textOf((await next()).body)).toBe('Done.');
  });

  it('is told what it cannot change', async () => {
    const shop = await startShop({ toolsets: { bank: { type: 'demo' } } });
    const { next } = await suspend(shop);
    const { body } = await next({ tools: [{ type: 'mcp', server_label: 'bank' }], hold: '1m' });
    expect(body.gateway.warnings).toEqual([
      expect.stringContaining('keeps its toolsets'),
      expect.stringContaining('keeps its hold'),
    ]);
  });

  it('cannot answer a second one too', async () => {
    const shop = await startShop();
    const both = [await suspend(shop, 201), await suspend(shop, 202)];
    const { status, body } = await send(shop, { input: both.map(({ request }) => answer(request)) });
    expect([status, body.error.message, shop.ledger()]).toEqual([
      400,
      expect.stringMatching(/one at a time/),
      [],
    ]);
  });

  it('is still a conflict, or gone, when it has a message too', async () => {
    const shop = await startShop();
    const [decided, cancelled] = [await suspend(shop), await suspend(shop)];
    await decided.next();
    await shop.gateway.client.responses.cancel(cancelled.first.id);
    const denial = [answer(decided.request, false), user('No.')];
    expect((await decided.next({ input: denial })).status).toBe(409);
    expect((await send(shop, { input: [question, ...decided.first.output, ...denial] })).status).toBe(409);
    expect((await cancelled.next({ input: [answer(cancelled.request), user('Go on.')] })).status).toBe(410);
  });

  it('is warned when it goes on without the outcome, which the model is told all the same', async () => {
    const shop = await startShop();
    const { first, request, next } = await suspend(shop);
    const { id } = (await next()).body;
    const history = [question, ...first.output, answer(request), user('Well?')];
    for (const { body } of [await next({ input: 'Well?' }), await send(shop, { input: history })])
      expect(body.gateway.warnings).toEqual([expect.stringContaining(`went on as ${id}`)]);
    expect(shop.resultsSeen()).toEqual(['refunded 250 on A7']);
    expect(shop.ledger()).toHaveLength(1);
  });
});
