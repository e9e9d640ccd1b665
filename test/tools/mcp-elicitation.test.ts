import { inputRequired } from '@modelcontextprotocol/server';
import { describe, expect, it } from 'vitest';
import { startGateway } from '../support/gateway.ts';
import { storeOf } from '../support/store-access.ts';
import { describeEachStore } from '../support/stores.ts';
import { call, itemsOf, resultsSeen, startWithTools, textOf } from './support/app.ts';
import { accepted, askedIn, form, STATE, skippingClock, startAsking } from './support/asking-server.ts';

const SEAT = { output: { seat: '4A' } };
const BOOKED = [[{ q: accepted({ seat: '4A' }) }]];
const system = { tags: 'system' };

describe.each([
  ['stateless', true],
  ['session-based', false],
])("a %s server's question", (_, stateless) => {
  it('comes after the approval, which is asked for once, and its answer goes to the server', async () => {
    const { run, decide, server, seen, gateway } = await startAsking({ stateless }, { approval: {} });
    const first = await run('book', { to: 'Oslo' });
    expect([askedIn(first).kind, server.calls]).toEqual(['approval', []]);

    const second = await decide(first, { approved: true });
    expect(second.incomplete_details).toEqual({ reason: 'awaiting_hitl' });
    expect(askedIn(second)).toMatchObject({
      kind: 'input',
      asked_by_tool: true,
      prompt: 'Which seat?',
      arguments: '{"to":"Oslo"}',
      output_schema: form('').requestedSchema,
    });

    const third = await decide(second, SEAT);
    expect(textOf(third)).toBe('Done.');
    expect(seen()).toContain('Booked');
    expect((await decide(second, SEAT)).id).toBe(third.id);
    expect([server.starts, server.booked]).toEqual([[{ to: 'Oslo' }], BOOKED]);
    expect(server.received('notifications/cancelled')).toEqual([]);
    const reviewed = await gateway.request('GET', `/v1/suspensions/${second.suspension.id}`);
    expect(reviewed.body.calls[0].outcome).toBe('completed');
  });

  it('is asked one at a time, over several rounds, and each may be declined', async () => {
    const rounds = [{ seat: form('Seat?'), meal: form('Meal?') }, {}, { sure: form('Sure?', {}) }];
    const { run, decide, server, seen } = await startAsking({ stateless, rounds });
    const prompts = [];
    let response = await run('book');
    for (const verdict of [SEAT, { approved: false, reason: 'Not hungry.' }, { output: '{}' }]) {
      prompts.push(askedIn(response).prompt);
      response = await decide(response, verdict);
    }
    expect(prompts).toEqual(['Seat?', 'Meal?', 'Sure?']);
    expect(server.booked).toEqual([
      [{ seat: accepted({ seat: '4A' }), meal: { action: 'decline' } }, {}, { sure: accepted({}) }],
    ]);
    expect(seen()).toMatch(/^The tool asked "Meal\?", and got no answer: Not hungry\.\nBooked/);
  });

  it('keeps the questions of calls that are open together apart', system, async () => {
    const rounds = [({ to }) => ({ q: form(`Seat to ${to}?`) })];
    const { gateway, upstream, request, decide } = await startAsking({ stateless, rounds });
    const places = ['Oslo', 'Lima', 'Pune'];
    upstream.reply({ calls: places.map((to) => ({ name: 'book', arguments: { to } })) });
    const { body } = await gateway.create(request());
    const { calls } = body.suspension;
    expect(calls.map(({ prompt }) => prompt)).toEqual(places.map((to) => `Seat to ${to}?`));
    const decisions = calls.map(({ call_id }, index) => ({ call_id, output: { seat: places[index] } }));
    await decide(body, { decisions });
    expect(resultsSeen(upstream)).toEqual(places.map((to) => expect.stringContaining(to)));
  });

  it("does not spend the tool's time while a person thinks", system, async () => {
    const clock = skippingClock();
    const { run, decide, server } = await startAsking({ stateless }, { timeout: '1m' }, { clock });
    const asked = await run('book');
    clock.skip(5 * 60_000);
    await decide(asked, SEAT);
    expect([server.starts.length, server.booked]).toEqual([1, BOOKED]);
  });

  it('is answered inside a sub-agent, which goes on from it', system, async () => {
    const { trips, server } = await startAsking({ stateless });
    const planner = { type: 'agent', description: 'Plans.', model: 'main/m', toolsets: ['trips'] };
    const { run, gateway, upstream, seen } = await startWithTools({ planner, trips });
    upstream.reply(call('planner', { input: 'Book Oslo.' }));
    const asked = await run('book', { to: 'Oslo' });
    expect(askedIn(asked)).toMatchObject({ kind: 'input', agent: 'planner', prompt: 'Which seat?' });
    upstream.reply('Seat 4A is yours.');
    expect(textOf((await gateway.resume(asked.id, SEAT)).body)).toBe('Done.');
    expect([server.starts.length, server.booked, seen()]).toEqual([1, BOOKED, 'Seat 4A is yours.']);
  });

  it('is answered within a held stream', system, async () => {
    const { gateway, upstream, request, server } = await startAsking({ stateless });
    upstream.reply(call('book'));
    const stream = await gateway.open('/v1/responses', request({ hold: '1m' }));
    const { response } = await stream.until((event) => event.response?.suspension);
    await gateway.resume(response.id, SEAT);
    const ended = (await stream.rest()).response;
    expect(itemsOf(ended, 'mcp_call').at(-1).output).toContain('Booked');
    expect([ended.status, server.booked]).toEqual(['completed', BOOKED]);
  });

  it('reaches the server as cancelled when it expires under on_expiry: reject', system, async () => {
    const approval = { book: { when: 'false', expires_in: '200ms', on_expiry: 'reject' } };
    const { run, server, seen } = await startAsking({ stateless }, { approval });
    await run('book');
    await expect.poll(seen).toContain('Nobody decided in time.');
    expect(server.booked).toEqual([[{ q: { action: 'cancel' } }]]);
  });

  it('ends with its response, and a later turn is told that the call had begun', system, async () => {
    const clock = skippingClock();
    const { run, gateway, server, request, seen } = await startAsking({ stateless }, {}, { clock });
    const { id } = await run('book');
    await gateway.request('POST', `/v1/responses/${id}/cancel`);
    expect((await gateway.resume(id, SEAT)).status).toBe(410);
    await gateway.create(request({ previous_response_id: id }));
    expect(seen()).toContain('may have taken effect');
    clock.skip(10 * 60_000);
    await expect.poll(() => server.received('notifications/cancelled').length).toBe(stateless ? 0 : 1);
    expect(server.booked).toEqual([]);
  });

  it('is not asked again once it has been declined', system, async () => {
    const rounds = Array(3).fill({ q: form('Which seat?') });
    const { run, decide, server, seen } = await startAsking({ stateless, rounds });
    expect((await decide(await run('book'), { approved: false })).status).toBe('completed');
    expect([seen(), server.booked]).toEqual([expect.stringContaining('does not go on without'), []]);
  });

  it('fails the call, with the cause, if it is a URL to visit', system, async () => {
    const url = inputRequired.elicitUrl({ message: 'Sign in.', url: 'http://127.0.0.1/connect' });
    const { run, seen } = await startAsking({
      stateless,
      answer: () => inputRequired({ inputRequests: { url } }),
    });
    expect((await run('book')).status).toBe('completed');
    expect(JSON.parse(seen()).error).toMatch(/elicitation.*capabilit/s);
  });

  it("is not offered to a request's own server", system, async () => {
    const { server } = await startAsking({ stateless });
    const { run, seen } = await startWithTools({}, { config: { mcp: { allowed_urls: [server.url] } } });
    const tools = [{ type: 'mcp', server_label: 'own', server_url: server.url, require_approval: 'never' }];
    expect((await run('book', {}, { tools })).status).toBe('completed');
    expect(JSON.parse(seen()).error).toMatch(/elicitation.*capabilit/s);
  });
});

describe('an answer', () => {
  it('is refused with its fault if it does not fit, and the question stays', async () => {
    const properties = { seats: { type: 'integer', maximum: 4 }, mail: { type: 'string', format: 'email' } };
    const { run, decide, server } = await startAsking({
      stateless: true,
      rounds: [{ q: form('Who?', properties) }],
    });
    const asked = await run('book');
    const fits = { seats: 2, mail: 'a@example.com' };
    for (const [verdict, fault] of [
      [{ output: { ...fits, seats: 9 } }, 'seats: must be <= 4'],
      [{ output: { seats: 2 } }, "required property 'mail'"],
      [{ output: { ...fits, mial: '' } }, 'additional properties: "mial"'],
      [{ output: { ...fits, mail: 'a' } }, 'mail: must be an email address'],
      [{ output: 'yes' }, 'must be object'],
      [{ approved: true }, 'fits none of the calls'],
    ])
      expect((await decide(asked, verdict)).error.message).toContain(fault);
    await decide(asked, { output: fits });
    expect(server.booked).toEqual([[{ q: accepted(fits) }]]);
  });

  it('is kept when the server turns it away unread', system, async () => {
    let isBusy = false;
    const intercept = (request, response) =>
      isBusy && request.rpc === 'tools/call' && response.writeHead(429).end();
    const { run, decide, server } = await startAsking({ stateless: true, intercept });
    const asked = await run('book');
    isBusy = true;
    const again = await decide(asked, SEAT);
    expect(askedIn(again)).toMatchObject({ kind: 'approval', prompt: expect.stringContaining('HTTP 429') });
    isBusy = false;
    await decide(again, { approved: true });
    expect([server.starts.length, server.booked]).toEqual([1, BOOKED]);
  });

  it('is not taken while the server is down, though a rejection is', system, async () => {
    const { run, decide, server, seen } = await startAsking({ stateless: true });
    const asked = await run('book');
    server.close();
    expect((await decide(asked, SEAT)).error.code).toBe('toolset_unavailable');
    expect((await decide(asked, { approved: false, reason: 'Too late.' })).status).toBe('completed');
    expect(seen()).toContain('Too late.');
  });
});

describe('the rules of a call that has asked', () => {
  const start = (book) => startAsking({ stateless: true }, { approval: { book } });
  const change = ({ gateway, trips }, book) =>
    gateway.reload({ toolsets: { trips: { ...trips, approval: { book } } } });

  it('want no approval that they did not want at its start', async () => {
    const { run, decide, server } = await start({ when: 'args.price > 100' });
    await decide(await run('book', { price: 5 }), SEAT);
    expect(server.booked).toEqual(BOOKED);
  });

  it('hold the answer back for an approval if they have come to ask', async () => {
    const app = await start('never');
    const asked = await app.run('book');
    await change(app, 'always');
    const again = await app.decide(asked, SEAT);
    expect([askedIn(again).kind, app.server.booked]).toEqual(['approval', []]);
    await app.decide(again, { approved: true });
    expect([app.server.starts.length, app.server.booked]).toEqual([1, BOOKED]);
  });

  it.each([[SEAT], [{ approved: false }]])('stop it if they have come to deny: %j', async (verdict) => {
    const app = await start('never');
    const asked = await app.run('book');
    await change(app, { action: 'deny', reason: 'No travel.' });
    await app.decide(asked, verdict);
    expect([app.seen(), app.server.calls.length]).toEqual([expect.stringContaining('No travel.'), 1]);
  });
});

it('gives up on a server that never stops asking', system, async () => {
  const rounds = [Object.fromEntries(Array.from({ length: 21 }, (_, n) => [n, form(`${n}?`)]))];
  const { run, seen } = await startAsking({ stateless: true, rounds });
  await run('book');
  expect(seen()).toContain('more than 20 questions');
});

describeEachStore("a stateless server's question", (storeConfig) => {
  it("outlasts its instance, with the server's state sealed", async () => {
    const { run, decide, server, gateway, config } = await startAsking(
      { stateless: true },
      {},
      { config: storeConfig() },
    );
    const asked = await run('book');
    await gateway.close();
    const { body } = await (await storeOf(config)).read('default', { kind: 'run', id: asked.id });
    expect(body).toContain('Which seat?');
    expect(body + JSON.stringify([asked, gateway.logs])).not.toContain(STATE);

    expect(textOf(await decide(asked, SEAT, await startGateway(config)))).toBe('Done.');
    expect([server.starts.length, server.booked]).toEqual([1, BOOKED]);
  });
});
