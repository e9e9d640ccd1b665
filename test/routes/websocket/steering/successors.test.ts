import { describe, expect, it } from 'vitest';
import { calls, declared, get, lookup, textOf } from '../../../support/shop.ts';
import { ACCEPTED, HI, NOW, startSteering } from './support.ts';

describe.each([true, false])('a steer, with store: %s', (store) => {
  it('lets an answer finish, and starts one successor with the same settings for all steers', async () => {
    const { ws, steer, beginAnswer, said, gateway } = await startSteering();
    const settings = {
      store,
      instructions: 'Count.',
      tools: [NOW],
      text: { format: { type: 'text' }, verbosity: 'low' },
      max_output_tokens: 99,
      max_tool_calls: 3,
      metadata: { a: 'b' },
    };
    const { id, finish } = await beginAnswer(settings);
    expect(await steer(id, 'In French.')).toMatchObject({
      type: ACCEPTED,
      steer: { previous_response_id: id },
    });
    await steer(id, [{ role: 'user', content: [{ type: 'input_text', text: 'Backwards.' }] }]);
    finish();
    expect((await ws.rest()).response).toMatchObject({ id, status: 'completed' });

    const { response } = await ws.rest();
    expect(response).toMatchObject({ ...settings, previous_response_id: id, status: 'completed' });
    expect(said().join('|')).toMatch(
      /Count\.\|user: Hi\|assistant: One two\.\|user: In French\..*Backwards\.$/s,
    );
    const { data } = await get(gateway, `/v1/responses/${response.id}/input_items?order=asc`);
    expect(data?.map(({ content }) => content[0].text)).toEqual(
      store ? ['In French.', 'Backwards.'] : undefined,
    );

    await ws.turn({ ...HI, previous_response_id: response.id, input: 'Thanks.' });
    expect(
      said()
        .join()
        .match(/French/g),
    ).toHaveLength(1);
  });

  it('ends a tool loop after the running tool, whose result the successor has', async () => {
    const { ws, steer, beginLookup, open, ledger, said, upstream } = await startSteering();
    const id = await beginLookup({ store, max_tool_calls: 1 });
    await steer(id, 'B8 too.');
    upstream.reply(calls(lookup('B8')));
    open('gate');
    expect(await ws.rest()).toMatchObject({
      type: 'response.incomplete',
      response: { id, incomplete_details: { reason: 'steered' }, gateway: { steps: 1 } },
    });
    expect((await ws.rest()).response).toMatchObject({ previous_response_id: id, status: 'completed' });
    expect(ledger().map(({ args }) => args.order)).toEqual(['A7', 'B8']);
    expect(said().slice(2)).toEqual([
      'tool: A7 was paid',
      'user: B8 too.',
      'assistant: ',
      'tool: B8 was paid',
    ]);
  });

  it('joins a conversation once, between the two answers', async () => {
    const { ws, steer, beginAnswer, said, gateway } = await startSteering();
    const conversation = (await gateway.request('POST', '/v1/conversations', {})).body.id;
    const { id, finish } = await beginAnswer({ store, conversation });
    await steer(id, 'In French.');
    finish();
    await ws.rest();
    expect((await ws.rest()).response).toMatchObject({
      previous_response_id: id,
      conversation: { id: conversation },
    });
    await gateway.create({ ...HI, conversation, input: 'Thanks.' });
    expect(said()).toEqual([
      'user: Hi',
      'assistant: One two.',
      'user: In French.',
      'assistant: Done.',
      'user: Thanks.',
    ]);
  });
});

it('applies steers that come just after the end, and steers a successor in turn', async () => {
  const { ws, said, steer } = await startSteering();
  const first = (await ws.turn(HI)).response;
  ws.socket._socket.cork();
  ws.steer(first.id, 'A');
  ws.steer(first.id, 'B');
  ws.socket._socket.uncork();
  const second = (await ws.rest()).response;
  await steer(second.id, 'C');
  expect((await ws.rest()).response.previous_response_id).toBe(second.id);
  expect(said().join('|')).toMatch(/^user: Hi\|assistant: Done\.\|user: A.*B\|assistant: Done\.\|user: C$/s);
});

it('runs the successor before a message that was waiting', async () => {
  const { ws, steer, beginAnswer } = await startSteering();
  const { id, finish } = await beginAnswer();
  ws.send(HI);
  await steer(id, 'More.');
  finish();
  const ended = [await ws.rest(), await ws.rest(), await ws.rest()];
  expect(ended.map(({ response }) => response.previous_response_id)).toEqual([null, id, null]);
});

it('does not force a call again that the steered response has made', async () => {
  const { ws, steer, beginLookup, open, upstream } = await startSteering();
  const tool_choice = { type: 'mcp', server_label: 'shop', name: 'lookup' };
  await steer(await beginLookup({ ...declared(), tool_choice }), 'Be brief.');
  open('gate');
  await ws.rest();
  expect((await ws.rest()).response).toMatchObject({ tool_choice, status: 'completed' });
  expect(upstream.requests.map(({ body }) => body.tool_choice?.type ?? 'auto')).toEqual(['function', 'auto']);
});

it("gives the successor a prompt's instructions, and its messages only as history", async () => {
  const messages = [{ role: 'user', content: 'I am {{name}}.' }];
  const prompts = { greet: { versions: { 1: { instructions: 'Be kind.', messages } } } };
  const { ws, steer, said } = await startSteering({ prompts });
  const { response } = await ws.turn({ ...HI, prompt: { id: 'greet', variables: { name: 'Al' } } });
  await steer(response.id, 'More.');
  expect((await ws.rest()).response).toMatchObject({ instructions: 'Be kind.', prompt: response.prompt });
  expect(
    said()
      .join()
      .match(/Be kind|I am Al|More/g),
  ).toEqual(['Be kind', 'I am Al', 'More']);
});

it('lets a sub-agent finish, as any running tool', async () => {
  const agent = { type: 'agent', model: 'main/m', description: 'Looks into orders.', toolsets: ['shop'] };
  const { ws, steer, next, upstream, request, open, said } = await startSteering({
    toolsets: { clerk: agent },
    alias: { toolsets: ['clerk'] },
  });
  upstream.reply(
    ({ body }) => calls({ name: body.tools[0].function.name, arguments: { input: 'A7?' } }),
    calls(lookup('A7', { gate: 'gate' })),
    'It was paid.',
  );
  ws.send(request());
  await steer((await next('response.created')).response.id, 'Be brief.');
  open('gate');
  expect((await ws.rest()).response.incomplete_details).toEqual({ reason: 'steered' });
  expect(textOf((await ws.rest()).response)).toBe('Done.');
  expect(said().slice(-2)).toEqual(['tool: It was paid.', 'user: Be brief.']);
});
