import { describe, expect, it } from 'vitest';
import { DIALECTS, startProvider } from '../../../providers/translation/support/targets.ts';
import { calls, declared, get, lookup, refund } from '../../../support/shop.ts';
import { describeEachStore } from '../../../support/stores.ts';
import { readOnly, startMcpServer } from '../../../tools/support/mcp-servers.ts';
import { FAILED, HI, NOW, PENDING, startSteering } from './support.ts';

const result = { type: 'function_call_output', call_id: 'call_1', output: 'noon' };
const approval = (approval_request_id) => ({
  type: 'mcp_approval_response',
  approval_request_id,
  approve: true,
});
/** While a hidden tool runs, only a heartbeat opens a resumed response's stream. */
const BEATING = { server: { heartbeat: '20ms' } };
const refunds = (ledger) => ledger().filter(({ tool }) => tool === 'refund');

describe("a steer that needs the result of the client's tool", () => {
  async function start(fields) {
    const shop = await startSteering();
    const answer = await shop.beginAnswer({ tools: [NOW], ...(await fields?.(shop)) });
    const { steer } = await shop.steer(answer.id, 'In French.');
    return { ...shop, ...answer, accepted: steer };
  }
  const WHOLE = ['user: Hi', 'assistant: One', 'tool: noon', 'user: In French.'];

  it("is pending, and goes before the continuation's input, under that one's settings", async () => {
    const { ws, id, call, next, accepted, said, gateway } = await start();
    call('now');
    expect((await ws.rest()).response.status).toBe('completed');
    expect(await next(PENDING)).toMatchObject({
      steer: accepted,
      required_input: [{ type: 'function_call_output', call_id: 'call_1', name: 'now' }],
    });
    const { response } = await ws.turn({ ...HI, store: true, previous_response_id: id, input: [result] });
    expect(response).toMatchObject({ tools: [], gateway: { warnings: [] } });
    expect(said()).toEqual(WHOLE);
    const { data } = await get(gateway, `/v1/responses/${response.id}/input_items?order=asc`);
    expect(data.map(({ type }) => type)).toEqual(['message', 'function_call_output']);
  });

  it('is not called pending if the result is there already', async () => {
    const { ws, id, call, steer, said } = await start();
    ws.send({ ...HI, previous_response_id: id, input: [result] });
    await steer('resp_only_to_be_sure_that_the_result_has_arrived', 'x');
    call('now');
    await ws.rest();
    expect((await ws.rest()).events[0].type).toBe('response.created');
    expect(said()).toEqual(WHOLE);
  });

  it('goes after a history that is sent again', async () => {
    const { ws, call, said } = await start();
    call('now');
    const { output } = (await ws.rest()).response;
    await ws.turn({ ...HI, input: [{ role: 'user', content: 'Hi' }, ...output, result] });
    expect(said()).toEqual(WHOLE);
  });

  it('goes with the next turn of its conversation', async () => {
    const { ws, call, said } = await start(async ({ gateway }) => ({
      conversation: (await gateway.request('POST', '/v1/conversations', {})).body.id,
    }));
    call('now');
    const { conversation } = (await ws.rest()).response;
    await ws.turn({ ...HI, conversation, input: [result] });
    expect(said()).toEqual(WHOLE);
  });

  it.each([
    ['something else is asked', () => ({ input: 'Other' }), 'response_not_active'],
    [
      'its continuation is refused',
      (id) => ({ previous_response_id: id, input: [result], model: 'no/m' }),
      'successor_creation_failed',
    ],
  ])('fails if %s, and is not applied later', async (_when, fields, code) => {
    const { ws, id, call, next, accepted, said } = await start(() => ({ store: true }));
    call('now');
    await next(PENDING);
    ws.send({ ...HI, ...fields(id) });
    expect(await next(FAILED)).toMatchObject({
      steer: { ...accepted, input: 'In French.' },
      error: { code },
    });
    if (code === 'response_not_active') await ws.rest();
    await ws.turn({ ...HI, previous_response_id: id, input: [result] });
    expect(said()).toEqual(WHOLE.slice(0, -1));
  });
});

describeEachStore('a steer and a call that waits for a person', (storeConfig) => {
  async function start(fields, config) {
    const shop = await startSteering({ ...storeConfig(), ...config });
    const id = await shop.beginLookup(fields, refund());
    const { steer } = await shop.steer(id, 'Yes, approved. Then say sorry.');
    shop.open('gate');
    const events = await shop.ws.until(PENDING);
    const { suspension } = events.findLast(({ response }) => response).response;
    const statusNow = async () => (await get(shop.gateway, `/v1/suspensions/${suspension.id}`)).status;
    return { ...shop, id, accepted: steer, pending: events.at(-1), suspension, statusNow };
  }
  const LAST = ['tool: refunded 250 on A7', 'user: Yes, approved. Then say sorry.'];

  it.each([
    ['an attached toolset', { store: true }],
    ['a declared toolset, unstored', { ...declared(), store: false }],
  ])('decides nothing for %s, and is applied after the decision on the socket', async (_name, fields) => {
    const { ws, id, pending, suspension, statusNow, ledger, request, said, upstream } = await start(fields);
    const { call_id } = suspension.calls[0];
    expect(pending.required_input).toEqual([
      { type: 'sluice:decision', call_id, name: 'refund', kind: 'approval', suspension_id: suspension.id },
    ]);
    expect([await statusNow(), refunds(ledger), upstream.requests.length]).toEqual(['pending', [], 1]);

    const { events, response } = await ws.turn(
      request({ ...fields, previous_response_id: id, input: [approval(call_id)] }),
    );
    expect(response.status).toBe('completed');
    expect(events.map(({ type }) => type)).not.toContain(FAILED);
    expect(said().slice(-2)).toEqual(LAST);
    expect(ledger()).toHaveLength(2);
  });

  it('fails when the decision comes over HTTP, and names the response that went on', async () => {
    const { id, another, next, accepted, ledger, said } = await start();
    const resumed = (await (await another()).resume(id, { approved: true })).body;
    expect(await next(FAILED)).toMatchObject({
      steer: accepted,
      error: { code: 'response_not_active', message: expect.stringContaining(resumed.id) },
    });
    expect([refunds(ledger).length, said().at(-1)]).toEqual([1, LAST[0]]);
  });

  it('fails when the suspension is cancelled', async () => {
    const { id, gateway, next } = await start();
    await gateway.request('POST', `/v1/responses/${id}/cancel`);
    expect((await next(FAILED)).error.message).toContain('its suspension is cancelled');
  });

  it('leaves the call waiting when its continuation decides nothing', async () => {
    const { ws, id, request, next, statusNow } = await start();
    expect((await ws.turn(request({ previous_response_id: id, input: [] }))).error.code).toBe(
      'decision_required',
    );
    expect((await next(FAILED)).error.code).toBe('successor_creation_failed');
    expect(await statusNow()).toBe('pending');
  });

  it('keeps a held response waiting, and gets its successor once the approved call has run', async () => {
    const { ws, id, gateway, steer, next, statusNow, ledger, said } = await start({
      store: false,
      hold: '1m',
    });
    const second = (await steer(id, 'Briefly.')).steer;
    expect((await next(PENDING)).steer).toEqual(second);
    expect([await statusNow(), refunds(ledger)]).toEqual(['pending', []]);
    await gateway.resume(id, { approved: true });
    expect((await ws.rest()).response).toMatchObject({ id, incomplete_details: { reason: 'steered' } });
    expect((await ws.rest()).response).toMatchObject({ previous_response_id: id, status: 'completed' });
    expect(said().slice(3).join('|')).toMatch(/^tool: refunded 250 on A7\|user: Yes, approved.*Briefly\.$/s);
    expect(refunds(ledger)).toHaveLength(1);
  });

  it('stays pending when a hold runs out', async () => {
    const { ws, id, suspension, request, said } = await start({ hold: '200ms' });
    expect((await ws.rest()).response.incomplete_details).toEqual({ reason: 'awaiting_hitl' });
    await ws.turn(request({ previous_response_id: id, input: [approval(suspension.calls[0].call_id)] }));
    expect(said().slice(-2)).toEqual(LAST);
  });

  it("steers a resumed response, whose successor has the run's settings and secrets", async () => {
    const { ws, ask, upstream, next, steer, open, ledger } = await startSteering({
      ...storeConfig(),
      ...BEATING,
    });
    const asked = await ask([refund(250, { gate: 'gate' })], { instructions: 'Be kind.', store: false });
    ws.send({ input: [approval(asked.suspension.calls[0].call_id)] });
    const { id } = (await next('response.created')).response;
    await steer(id, 'And B8?');
    upstream.reply(calls(lookup('B8')));
    open('gate');
    expect((await ws.rest()).response.incomplete_details).toEqual({ reason: 'steered' });
    expect((await ws.rest()).response).toMatchObject({
      previous_response_id: id,
      instructions: 'Be kind.',
      store: false,
      status: 'completed',
    });
    expect(ledger().map(({ tool }) => tool)).toEqual(['refund', 'lookup']);
  });

  it('does not supersede a question that its conversation has got meanwhile', async () => {
    const { ws, gateway, ask, request, steer, next } = await startSteering(storeConfig());
    const conversation = (await gateway.request('POST', '/v1/conversations', {})).body.id;
    const { response } = await ws.turn(request({ conversation }));
    const asked = await ask([refund()], { conversation });
    await steer(response.id, 'More.');
    expect((await next(FAILED)).error.message).toContain(`${asked.id} waits for a decision`);
    expect((await get(gateway, `/v1/suspensions/${asked.suspension.id}`)).status).toBe('pending');
  });
});

it("does not let a reviewer's steer inherit another key's run", async () => {
  const keys = [
    { name: 'desk', key: 'the-desk-key', roles: ['caller', 'reviewer'] },
    { name: 'app', key: 'the-app-key' },
  ];
  const { ws, ask, next, steer, open } = await startSteering({ keys, ...BEATING });
  const asked = await ask([refund(250, { gate: 'gate' })], {}, { key: 'the-app-key' });
  ws.send({ input: [approval(asked.suspension.calls[0].call_id)] });
  const { id } = (await next('response.created')).response;
  expect((await steer(id, 'More.')).error.code).toBe('steering_not_supported');
  open('gate');
  expect((await ws.rest()).response.status).toBe('completed');
});

it.each(DIALECTS)(
  'reaches a model in %s, though it stands between a call and its result',
  async (dialect) => {
    const target = await startProvider(dialect);
    const { ws, steer } = await startSteering({ providers: { other: target.provider } });
    const fields = { ...HI, model: `other/${target.model}`, tools: [NOW] };
    target.reply(calls({ name: 'now' }), 'Midi.');
    const { id, output } = (await ws.turn(fields)).response;
    await steer(id, 'In French.');
    const input = [{ ...result, call_id: output.at(-1).call_id }];
    const { response } = await ws.turn({ ...fields, previous_response_id: id, input });
    expect(response).toMatchObject({ status: 'completed', gateway: { warnings: [] } });
    expect(target.refusals()).toEqual([]);
    expect(target.requests[1].text.match(/noon|In French/g).sort()).toEqual(['In French', 'noon']);
  },
);

it('is not taken for the answer to a form, and waits for that and for a custom tool', async () => {
  const ask = { type: 'text', prompt: 'Which order?' };
  const { ws, upstream, request, steer, next, said } = await startSteering({
    toolsets: { people: { type: 'ask', tools: { question: { ask } } } },
    alias: { toolsets: ['people'] },
  });
  const tools = [{ type: 'custom', name: 'note' }];
  upstream.reply(calls({ name: 'note', arguments: { input: 'x' } }, { name: 'question' }));
  const { id } = (await ws.turn(request({ tools }))).response;
  await steer(id, 'A7');
  const { required_input } = await next(PENDING);
  expect(required_input).toMatchObject([
    { type: 'sluice:custom_tool_call_output', name: 'note' },
    { type: 'sluice:decision', name: 'question', kind: 'input' },
  ]);
  const input = [
    { type: 'custom_tool_call_output', call_id: required_input[0].call_id, output: 'Noted.' },
    { type: 'function_call_output', call_id: required_input[1].call_id, output: 'B8' },
  ];
  await ws.turn(request({ previous_response_id: id, input }));
  expect(said().slice(2)).toEqual(['tool: Noted.', expect.stringMatching(/^tool: .*B8/), 'user: A7']);
});

it("gives a resumed run's successor its own MCP server, with its credentials and its approvals", async () => {
  const server = await startMcpServer({ tools: [readOnly('look')] });
  const { ws, upstream, steer } = await startSteering({ mcp: { allowed_urls: [server.url] } });
  const tools = [
    {
      type: 'mcp',
      server_label: 'own',
      server_url: server.url,
      authorization: 'token',
      require_approval: 'always',
    },
  ];
  const approve = ({ response }) => ws.turn({ input: [approval(response.output.at(-1).id)] });
  upstream.reply(calls({ name: 'look' }), 'Seen.', calls({ name: 'look' }));
  await steer((await approve(await ws.turn({ ...HI, tools }))).response.id, 'Look again.');
  const successor = await ws.rest();
  expect([successor.response.suspension.status, server.calls.length]).toEqual(['pending', 1]);
  await approve(successor);
  expect(server.received('tools/call').map(({ headers }) => headers.authorization)).toEqual([
    'Bearer token',
    'Bearer token',
  ]);
});
