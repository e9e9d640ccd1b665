import { describe, expect, it } from 'vitest';
import { textOf } from '../../support/shop.ts';
import { openSocket } from '../../support/socket.ts';
import { describeEachStore } from '../../support/stores.ts';
import { argumentsIn, bash, callsIn, isPending, read, resultFor, startCoder } from './support.ts';

const mentionsCall = ({ item, type }) => item?.type.endsWith('_call') || type.includes('arguments');

describeEachStore("a call of the caller's own tool", (storeConfig) => {
  it('waits as an approval, and is released once, in the successor', async () => {
    const coder = await startCoder(storeConfig());
    const waiting = await coder.ask([bash('make')]);
    expect(waiting).toMatchObject({
      status: 'incomplete',
      incomplete_details: { reason: 'awaiting_hitl' },
      suspension: { calls: [{ kind: 'approval', runs_on: 'client', name: 'Bash', prompt: 'Run make?' }] },
    });
    expect(callsIn(waiting)).toEqual([]);

    const other = await coder.another();
    const [one, two] = await Promise.all(
      [coder.gateway, other].map((gateway) => gateway.resume(waiting.id, { approved: true })),
    );
    expect(one.body).toEqual(two.body);
    const { call_id } = waiting.suspension.calls[0];
    expect(one.body.output).toMatchObject([
      { type: 'function_call', call_id, arguments: '{"command":"make"}' },
    ]);
    expect(callsIn(await coder.get(`/v1/responses/${waiting.id}`))).toEqual([]);
    expect(await coder.audit('call.released')).toMatchObject([
      { call_id, toolset: 'client', name: 'Bash', rule: 'models.coder.client_tools.Bash[2]' },
    ]);
    expect((await coder.get(`/v1/suspensions/${waiting.suspension.id}`)).calls[0].outcome).toBe('released');
    expect(coder.upstream.requests).toHaveLength(1);
  });

  it('is released in the same response under a hold, while text streams before the decision', async () => {
    const coder = await startCoder({ ...storeConfig(), alias: { hold: '1m' } });
    coder.upstream.reply({ text: 'Building.', calls: [bash('make')] });
    const stream = await coder.gateway.open('/v1/responses', coder.request());
    const { response: held } = await stream.until(isPending);
    expect(stream.events.filter(mentionsCall)).toEqual([]);
    expect(stream.events.map(({ delta }) => delta)).toContain('Building.');
    expect(callsIn(await coder.get(`/v1/responses/${held.id}`))).toEqual([]);

    const other = await coder.another();
    const edit = { approved: true, arguments: { command: 'make test' } };
    const reviewer = await other.stream(`/v1/responses/${held.id}/resume`, edit);
    const { response, events } = await stream.rest();
    expect([response.id, response.status, argumentsIn(response)]).toEqual([
      held.id,
      'completed',
      [edit.arguments],
    ]);
    expect(reviewer.events).toEqual(events);
    expect((await other.stream(`/v1/responses/${held.id}?stream=true`)).events).toEqual(events);
  });

  it('is given to a retry with the rest of its turn, after the first try left during the hold', async () => {
    const coder = await startCoder({ ...storeConfig(), alias: { hold: '1m' } });
    coder.upstream.reply({ text: 'Looking.', calls: [read(), bash('make'), read('b.txt')] });
    const body = coder.request({ store: false });
    const attempt = (count) => ({ headers: { 'x-stainless-retry-count': count } });
    const first = await coder.gateway.open('/v1/responses', body, attempt('0'));
    const { response: held } = await first.until(isPending);
    first.hangUp();
    await expect.poll(() => coder.gateway.logs.some(({ response_id }) => response_id === held.id)).toBe(true);

    const other = await coder.another();
    const retry = other.stream('/v1/responses', body, attempt('1'));
    await expect.poll(() => other.logs.some(({ msg }) => msg === 'A retry joined its run')).toBe(true);
    expect(await coder.pending()).toHaveLength(1);
    await coder.gateway.resume(held.id, { approved: true });
    const { response } = await retry;
    expect(textOf(response)).toBe('Looking.');
    expect(argumentsIn(response)).toEqual([{ path: 'a.txt' }, { command: 'make' }, { path: 'b.txt' }]);
    expect(callsIn(response)[0].call_id).toBe(callsIn(held)[0].call_id);
    expect(coder.upstream.requests).toHaveLength(1);

    const results = callsIn(response).map((call, index) => resultFor(call, `result ${index}`));
    await other.create({
      ...body,
      input: [{ role: 'user', content: 'Tidy up.' }, ...response.output, ...results],
    });
    expect(coder.seen()).toEqual([
      'Read {"path":"a.txt"}',
      'Bash {"command":"make"}',
      'Read {"path":"b.txt"}',
      'result 0',
      'result 1',
      'result 2',
    ]);
  });
});

describe("the caller's own tools", () => {
  it('stream as before where no rule could stop them, and keep their order behind one that a rule could', async () => {
    const coder = await startCoder();
    let goOn;
    const frame = (delta) => `data: ${JSON.stringify({ choices: [{ index: 0, delta }] })}\n\n`;
    const call = (index, { name, arguments: args }) =>
      frame({
        tool_calls: [{ index, id: `c${index}`, function: { name, arguments: JSON.stringify(args) } }],
      });
    coder.upstream.reply(async ({ response }) => {
      response.writeHead(200, { 'content-type': 'text/event-stream' });
      response.write(call(0, read()) + call(1, bash('ls')) + call(2, read('b.txt')));
      await new Promise((resolve) => {
        goOn = resolve;
      });
      const last = { choices: [{ index: 0, delta: {}, finish_reason: 'tool_calls' }] };
      response.end(`data: ${JSON.stringify(last)}\n\ndata: [DONE]\n\n`);
    });
    const stream = await coder.gateway.open('/v1/responses', coder.request());
    expect((await stream.until('response.output_item.added')).item.name).toBe('Read');
    goOn();
    const { response } = await stream.rest();
    expect(argumentsIn(response)).toEqual([{ path: 'a.txt' }, { command: 'ls' }, { path: 'b.txt' }]);
    expect(response.suspension).toBeUndefined();
  });

  it.each([
    ['is cut off', { ending: 'reset' }],
    ['runs out of tokens', { finish: 'length' }],
  ])('reach the caller by no route when the answer %s', async (_, ending) => {
    const coder = await startCoder();
    coder.upstream.reply({ text: 'Building.', calls: [bash('make')], ...ending });
    const { events, response } = await coder.gateway.stream('/v1/responses', coder.request());
    expect(response.status).not.toBe('completed');
    expect(JSON.stringify([events, await coder.get(`/v1/responses/${response.id}`)])).not.toContain('make');
  });

  it('are never released from a response that is cancelled', async () => {
    const coder = await startCoder({ alias: { hold: '1m' } });
    coder.upstream.reply({ calls: [bash('ls'), bash('make')] });
    const stream = await coder.gateway.open('/v1/responses', coder.request());
    const { response: held } = await stream.until(isPending);
    await coder.gateway.request('POST', `/v1/responses/${held.id}/cancel`);
    const { response, events } = await stream.rest();
    expect([response.status, events.filter(mentionsCall)]).toEqual(['cancelled', []]);
  });

  it('wait in the background', async () => {
    const coder = await startCoder({ alias: { hold: '1m' } });
    const { id } = await coder.ask([bash('make')], { background: true });
    await coder.asked();
    expect(callsIn(await coder.get(`/v1/responses/${id}`))).toEqual([]);
    await coder.gateway.resume(id, { approved: true });
    expect(argumentsIn(await coder.get(`/v1/responses/${id}`))).toEqual([{ command: 'make' }]);
  });

  it('wait on a WebSocket, whose next turn goes on from the released call', async () => {
    const coder = await startCoder({ alias: { hold: '1m' } });
    coder.upstream.reply({ calls: [bash('make')] });
    const socket = await openSocket(coder.gateway);
    const turn = socket.turn(coder.request({ store: false }));
    await coder.gateway.resume((await coder.asked()).response_id, { approved: true });
    const { response } = await turn;
    const input = callsIn(response).map((call) => resultFor(call));
    await socket.turn(coder.request({ store: false, previous_response_id: response.id, input }));
    expect(coder.seen()).toEqual(['Bash {"command":"make"}', 'It ran.']);
  });

  it('wait together with the results of the calls that the caller has been shown', async () => {
    const coder = await startCoder();
    const waiting = await coder.ask([read(), bash('make')]);
    expect(waiting.suspension.calls.map(({ kind }) => kind)).toEqual(['approval', 'client']);
    expect((await coder.gateway.resume(waiting.id, { approved: true })).status).toBe(202);
    const answer = (previous, text) =>
      coder.gateway.create(
        coder.request({ previous_response_id: previous.id, input: [resultFor(callsIn(previous)[0], text)] }),
      );
    const { body: released } = await answer(waiting, 'The file.');
    expect(argumentsIn(released)).toEqual([{ command: 'make' }]);
    await answer(released, 'Built.');
    expect(coder.seen()).toEqual(['Read {"path":"a.txt"}', 'Bash {"command":"make"}', 'The file.', 'Built.']);
  });

  it('do not count towards max_tool_calls', async () => {
    const coder = await startCoder();
    expect(callsIn(await coder.ask([bash('ls'), bash('ls')], { max_tool_calls: 1 }))).toHaveLength(2);
  });
});
