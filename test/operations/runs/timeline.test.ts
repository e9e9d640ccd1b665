import { expect, it } from 'vitest';
import { PING } from '../../support/api.ts';
import { spawnGateway } from '../../support/process.ts';
import { startServedShop } from '../../support/served-shop.ts';
import { calls, declared, get, lookup, refund } from '../../support/shop.ts';
import { describeEachStore } from '../../support/stores.ts';
import { startUpstream } from '../../support/upstream.ts';
import { as, eventsOf, outline, priced, startWatched } from './support.ts';

const APPROVED_RUN = [
  'response.started',
  'step',
  'call lookup completed',
  'question',
  'response.ended incomplete',
  'vote bob',
  'decision approved alice',
  'response.started',
  'call refund completed',
  'step',
  'response.ended completed',
];

describeEachStore('a timeline', (storeConfig) => {
  it('tells what each tool returned, who approved and what it cost, from either response', async () => {
    const shop = await startWatched({
      ...storeConfig(),
      approval: { refund: [{ approvals: 2, editable: true }] },
    });
    const { id } = await shop.ask([lookup('A7', { takes: 20 }), refund()]);
    const edit = JSON.stringify({ order: 'A7', amount: 200 });
    await shop.gateway.resume(id, { approved: true, arguments: edit, reason: 'Less.' }, as('bob'));
    const { body } = await shop.gateway.resume(id, { approved: true, revision: 1 }, as('alice'));

    const timeline = await shop.timeline(id);
    expect(outline(timeline)).toEqual(APPROVED_RUN);
    expect(await shop.timeline(body.id)).toEqual({ ...timeline, id: body.id });
    expect(timeline).toMatchObject({
      cost_usd: 0.02,
      has_more: false,
      responses: [
        { id, key: 'checkout', suspension: { resumed_by: body.id } },
        { id: body.id, key: 'checkout', continues: id },
      ],
    });
    const [looked, refunded] = eventsOf(timeline, 'call');
    expect([looked.output, looked.duration_ms >= 19]).toEqual(['A7 was paid', true]);
    expect(refunded).toMatchObject({ arguments: edit, output: 'refunded 200 on A7', rule: 'shop.refund[0]' });
    expect(eventsOf(timeline, 'question')).toMatchObject([{ arguments: '{"order":"A7","amount":250}' }]);
    expect(eventsOf(timeline, 'vote')).toMatchObject([{ reason: 'Less.' }]);
    expect(eventsOf(timeline, 'decision')).toMatchObject([
      { call_id: refunded.call_id, person: 'alice@example.com', edited: true, arguments: edit },
    ]);
    const seconds = timeline.events.map(({ at }) => Math.floor(at));
    expect(seconds).toEqual(seconds.toSorted());
    expect(Math.abs(seconds[0] - Date.now() / 1000)).toBeLessThan(60);
  });

  it('shows a call that a crash cut off, the take-over, and all steps before it', {
    tags: 'system',
  }, async () => {
    const { store, secret } = storeConfig();
    const shop = await startWatched(
      { store: { ...store, lease: '1s' }, secret },
      { start: spawnGateway, takenOver: true },
    );
    const other = await shop.another();
    const earlier = ['A1', 'A2', 'A3', 'A4'];
    shop.upstream.reply(...earlier.map((order) => calls(lookup(order))), calls(lookup('A7', { gate: 'g' })));
    const stream = await shop.gateway.open('/v1/responses', shop.request(declared()));
    const { id } = (await stream.until('response.created')).response;
    await expect.poll(shop.ledger).toHaveLength(5);
    const before = ['response.started', ...earlier.flatMap(() => ['step', 'call lookup completed']), 'step'];
    expect(outline(await shop.timeline(id))).toEqual([...before, 'call lookup running']);

    await shop.gateway.kill('SIGKILL');
    shop.open('g');
    await expect
      .poll(async () => outline(await shop.timeline(id, other)))
      .toEqual([
        ...before,
        'call lookup cut_off',
        'take_over fell_silent',
        'call lookup completed',
        'step',
        'response.ended completed',
      ]);
  });
});

it('tells why a step went to its provider', async () => {
  const down = await startUpstream();
  down.always({ status: 429, headers: { 'retry-after': '60' } });
  const shop = await startWatched({
    providers: { down: down.provider, other: down.provider },
    alias: { targets: ['other/m', 'down/m', priced('main/m')] },
  });
  const stepOfNew = async () => {
    const { id } = await shop.plain(shop.request({ provider: { ignore: ['other'] } }));
    return eventsOf(await shop.timeline(id), 'step')[0];
  };
  const ignored = { target: 'other/m', reason: 'provider.ignore lists it' };
  expect(await stepOfNew()).toMatchObject({
    routing: {
      models: [{ name: 'support', basis: 'priority', targets: ['down/m', 'main/m'] }],
      passed_over: [ignored],
    },
    attempts: [
      { provider: 'down', error: 'rate_limited', cost_usd: null },
      { provider: 'main', model: 'm', error: null, input_tokens: 10, output_tokens: 5, cost_usd: 0.01 },
    ],
    cost_usd: 0.01,
  });
  expect(await stepOfNew()).toMatchObject({
    routing: { passed_over: [ignored, { target: 'down/m', reason: 'it is cooling down (rate_limited)' }] },
    attempts: [{ provider: 'main' }],
  });
});

it('keeps the decisions of a hold in their place, with declared tools', async () => {
  const shop = await startWatched();
  shop.upstream.reply(calls(refund()), calls(refund(300)));
  const stream = await shop.gateway.open('/v1/responses', shop.request({ ...declared(), hold: '1m' }));
  const { id } = (await stream.until((event) => event.response?.suspension)).response;
  await shop.gateway.resume(id, { approved: true, background: true }, as('alice'));
  const { response } = await stream.until((event) =>
    event.response?.suspension?.calls[0].arguments.includes('300'),
  );
  await shop.gateway.resume(id, { approved: false, suspension_id: response.suspension.id }, as('bob'));
  const timeline = await shop.timeline(id);
  expect(outline(timeline)).toEqual([
    'response.started',
    ...['step', 'question', 'decision approved alice', 'call refund completed'],
    ...['step', 'question', 'decision rejected bob', 'call refund rejected'],
    ...['step', 'response.ended completed'],
  ]);
  const [question] = eventsOf(timeline, 'question');
  expect(eventsOf(timeline, 'call')[0]).toMatchObject({
    call_id: question.call_id,
    output: 'refunded 250 on A7',
  });
});

it("goes into a sub-agent, and counts its steps' cost", async () => {
  const shop = await startWatched({
    alias: { toolsets: ['billing'] },
    models: { clerk: { targets: [priced('main/clerk')] } },
    toolsets: { billing: { type: 'agent', model: 'clerk', description: 'Refunds.', toolsets: ['shop'] } },
  });
  shop.upstream.reply(calls({ name: 'billing', arguments: { input: 'Refund A7.' } }));
  const { id } = await shop.ask();
  await shop.gateway.resume(id, { approved: true }, as('alice'));
  const timeline = await shop.timeline(id);
  expect(outline(timeline)).toEqual([
    ...['response.started', 'step', 'call billing asked', 'step [billing]', 'question [billing]'],
    ...['response.ended incomplete', 'decision [billing] approved alice', 'response.started'],
    ...[
      'call [billing] refund completed',
      'step [billing]',
      'call billing completed',
      'step',
      'response.ended completed',
    ],
  ]);
  expect(eventsOf(timeline, 'step').map(({ cost_usd }) => cost_usd)).toEqual([0.01, 0.01, 0.01, 0.01]);
  expect(timeline.cost_usd).toBe(0.04);
});

it("tells of calls that were denied, unfit, unknown or the caller's own, and of a failure's successor", async () => {
  const shop = await startWatched({ approval: { refund: [{ action: 'deny' }] } });
  shop.upstream.reply(calls(refund(), lookup(7), { name: 'guess' }, lookup()), { status: 500 });
  const { response_id } = (await shop.gateway.create(shop.request({ tools: [PING] }))).body.error;
  shop.upstream.reply(calls({ name: 'ping' }));
  const { body } = await shop.gateway.resume(response_id, {});
  const timeline = await shop.timeline(body.id);
  expect(outline(timeline)).toEqual([
    ...['response.started', 'step', 'call guess failed', 'call refund denied', 'call lookup failed'],
    ...['call lookup completed', 'step', 'response.ended failed'],
    ...['response.started', 'step', 'call ping released', 'response.ended completed'],
  ]);
  expect(eventsOf(timeline, 'call')).toMatchObject([
    { error: 'There is no tool named guess.' },
    { rule: 'shop.refund[0]', arguments: '{"order":"A7","amount":250}' },
    { error: expect.stringContaining("do not fit the tool's schema") },
    { runs_on: 'gateway' },
    { runs_on: 'client' },
  ]);
});

it('does not take a next turn for a successor', async () => {
  const shop = await startWatched();
  const first = await shop.plain();
  const second = await shop.plain({ previous_response_id: first.id });
  for (const { id } of [first, second]) expect((await shop.timeline(id)).responses).toMatchObject([{ id }]);
});

it('forgets what store: false, DELETE and an erasure forget, though the audit log keeps arguments', async () => {
  const shop = await startWatched({ audit: { arguments: true } });
  async function approvedRun(fields) {
    const { id } = await shop.ask([lookup('secret-1'), refund(250, { order: 'secret-2' })], fields);
    const { body } = await shop.gateway.resume(id, { approved: true, reason: 'secret-3' }, as('alice'));
    return [id, body.id];
  }
  for (const id of await approvedRun({ store: false }))
    expect((await shop.timeline(id)).error.code).toBe('response_not_found');
  expect(await shop.ids()).toEqual([]);

  const [deleted, left] = await approvedRun();
  await shop.gateway.request('DELETE', `/v1/responses/${deleted}`);
  expect((await shop.timeline(deleted)).error.code).toBe('response_not_found');
  const rest = await shop.timeline(left);
  expect(outline(rest).slice(0, 4)).toEqual([
    'response.gone',
    'question',
    'decision approved alice',
    'response.started',
  ]);
  expect(rest.cost_usd).toBeNull();
  expect(JSON.stringify(rest)).not.toMatch(/secret-[13]/);

  const [erased, successor] = await approvedRun();
  const whole = await shop.timeline(successor);
  for (const secret of ['secret-1', 'secret-2', 'secret-3']) expect(JSON.stringify(whole)).toContain(secret);
  await shop.gateway.request('POST', '/v1/audit/erase', { response_id: erased }, as('olga'));
  const bare = await shop.timeline(successor);
  expect([bare.erased, outline(bare)]).toEqual([true, outline(whole)]);
  expect(JSON.stringify(bare)).not.toContain('secret');
});

it('shows a part of a very long run, and says so', { tags: 'system' }, async () => {
  const shop = await startWatched();
  shop.upstream.always(calls(refund()));
  const ids = [(await shop.plain(shop.request({ stop_when: { step_count: 99 } }))).id];
  while (ids.length < 28) ids.push((await shop.gateway.resume(ids.at(-1), { approved: true })).body.id);
  const first = await shop.timeline(ids[0]);
  expect([first.has_more, first.responses.map(({ id }) => id)]).toEqual([true, ids.slice(0, 26)]);
  expect(await shop.timeline(ids[14])).toMatchObject({ has_more: false, responses: { length: 28 } });
});

it('tells of a call over MCP, whose run has no model', async () => {
  const shop = await startServedShop();
  const client = await shop.connect();
  await client.callTool({ name: 'refund', arguments: { order: 'A7', amount: 250 } });
  await shop.decide({ approved: true });
  const [{ id, ...summary }] = (await get(shop.gateway, '/v1/responses?key=agent')).data;
  expect(summary).toMatchObject({
    status: 'completed',
    model: null,
    requested_model: null,
    steps: 0,
    cost_usd: 0,
  });
  expect(outline(await get(shop.gateway, `/v1/responses/${id}/timeline`))).toEqual([
    ...['response.started', 'question', 'response.ended incomplete', 'decision approved alice'],
    ...['response.started', 'call refund completed', 'response.ended completed'],
  ]);
});

it("tells of the caller's own calls: withheld, released, denied, and let through by a grant", async () => {
  const client_tools = { ping: [{ when: 'has(args.force)', action: 'deny' }, { remember_for: '1h' }] };
  const shop = await startWatched({ alias: { client_tools } });
  const tools = [{ ...PING, parameters: { type: 'object', properties: { force: { type: 'boolean' } } } }];
  const fields = { tools, session_id: 'one' };
  const { id } = await shop.ask([{ name: 'ping' }], fields);
  const waiting = await shop.timeline(id);
  expect(outline(waiting)).toEqual(['response.started', 'step', 'question', 'response.ended incomplete']);
  expect(eventsOf(waiting, 'question')).toMatchObject([{ runs_on: 'client', name: 'ping' }]);
  expect((await shop.gateway.request('GET', `/v1/responses/${id}/timeline`)).status).toBe(403);

  await shop.gateway.resume(id, { approved: true, remember: true }, as('alice'));
  const approved = await shop.timeline(id);
  expect(eventsOf(approved, 'decision')).toMatchObject([{ by: 'alice', remember: true }]);
  const released = { runs_on: 'client', status: 'released', at: expect.any(Number), arguments: '{}' };
  expect(eventsOf(approved, 'call')).toMatchObject([{ ...released, remembered: false }]);

  shop.upstream.reply(calls({ name: 'ping', arguments: { force: true } }));
  const later = await shop.ask([{ name: 'ping' }], fields);
  expect(eventsOf(await shop.timeline(later.id), 'call')).toMatchObject([
    { runs_on: 'client', status: 'denied', rule: expect.stringContaining('ping[0]') },
    { ...released, remembered: true, rule: expect.stringContaining('ping[1]') },
  ]);
});
