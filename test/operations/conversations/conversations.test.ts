import { expect, it, vi } from 'vitest';
import { systemClock } from '../../../src/protocol/clock.ts';
import { all, assistant, gated, MODEL, startApi, textsOf, user } from '../../support/api.ts';
import { storeOf } from '../../support/store-access.ts';
import { describeEachStore } from '../../support/stores.ts';

const notFound = { status: 404, code: 'conversation_not_found' };
const textsIn = async (client, id) =>
  textsOf(await all(client.conversations.items.list(id, { order: 'asc' })));

describeEachStore('a conversation', (storeConfig) => {
  it('is created, retrieved, updated and deleted', async () => {
    const { conversations } = (await startApi(storeConfig())).client;
    const made = await conversations.create({ metadata: { topic: 'tea' }, items: [user('Hi')] });
    expect(made).toMatchObject({ object: 'conversation', metadata: { topic: 'tea' } });
    expect(await conversations.retrieve(made.id)).toEqual(made);
    const updated = await conversations.update(made.id, { metadata: { mood: 'calm' } });
    expect(updated).toEqual({ ...made, metadata: { mood: 'calm' } });
    expect(await conversations.retrieve(made.id)).toEqual(updated);
    expect(await conversations.delete(made.id)).toEqual({
      id: made.id,
      object: 'conversation.deleted',
      deleted: true,
    });
    await expect(conversations.retrieve(made.id)).rejects.toMatchObject(notFound);
    await expect(conversations.items.list(made.id)).rejects.toMatchObject(notFound);
  });

  it('has items that are added, paged, retrieved, referred to and deleted', async () => {
    const { client, ask, seen, config } = await startApi(storeConfig());
    const { items } = client.conversations;
    const { id } = await client.conversations.create();
    const { data } = await items.create(id, { items: [user('One'), assistant('Two'), user('Three')] });
    expect(textsOf(await all(items.list(id, { limit: 2 })))).toEqual(['Three', 'Two', 'One']);
    expect(await items.retrieve(data[1].id, { conversation_id: id })).toEqual(data[1]);
    await ask({ input: [{ type: 'item_reference', id: data[2].id }] });
    expect(seen()).toEqual(['user: Three']);

    expect((await items.delete(data[1].id, { conversation_id: id })).id).toBe(id);
    await expect(items.retrieve(data[1].id, { conversation_id: id })).rejects.toMatchObject({ status: 404 });
    const log = (
      await (await storeOf(config)).readLog('north', { kind: 'conversation_items', id }, 0)
    ).join();
    expect(log).toContain('Three');
    expect(log).not.toContain('Two');
  });

  it('can be emptied while it is paged through', async () => {
    const { client } = await startApi(storeConfig());
    const { id } = await client.conversations.create({ items: [...'abcde'].map((text) => user(text)) });
    for await (const item of client.conversations.items.list(id, { limit: 2 }))
      await client.conversations.items.delete(item.id, { conversation_id: id });
    expect(await textsIn(client, id)).toEqual([]);
  });

  it('gives each turn the earlier ones, on any instance, also with store: false', async () => {
    const { client, ask, seen, another } = await startApi(storeConfig());
    const { id } = await client.conversations.create({ items: [user('Zero')] });
    const first = await ask({ conversation: id, input: 'One', instructions: 'Be brief.' });
    expect(first).toMatchObject({ conversation: { id }, previous_response_id: null });
    const request = { model: MODEL, conversation: { id }, input: 'Two', store: false };
    const second = await (await another()).client.responses.stream(request).finalResponse();
    await ask({ conversation: id, input: 'Three' });
    expect(seen().join('|')).toMatch(/^user: Zero.*One.*Done\.\|user: Two\|assistant: Done\.\|user: Three$/s);
    expect(await textsIn(client, id)).toEqual(['Zero', 'One', 'Done.', 'Two', 'Done.', 'Three', 'Done.']);
    await expect(client.responses.retrieve(second.id)).rejects.toMatchObject({ status: 404 });
  });

  it("carries a client's tool call to its result", async () => {
    const { client, ask, seen, upstream } = await startApi(storeConfig());
    const { id: conversation } = await client.conversations.create();
    upstream.reply({ calls: [{ name: 'ping' }] });
    const tools = [{ type: 'function', name: 'ping' }];
    const { call_id } = (await ask({ conversation, tools })).output[0];
    const answer = (call_id) =>
      ask({ conversation, tools, input: [{ type: 'function_call_output', call_id, output: 'pong' }] });
    await expect(answer('call_other')).rejects.toMatchObject({ status: 400, param: 'input[0].call_id' });
    await answer(call_id);
    expect(seen()).toEqual(['user: Hi', 'assistant: ping()', 'tool: pong']);
  });

  it('loses nothing when turns, additions and deletions race on two instances', async () => {
    const { client, upstream, another } = await startApi(storeConfig());
    const clients = [client, (await another()).client];
    const numbers = [...Array(12).keys()];
    const { id } = await client.conversations.create();
    const { data: old } = await client.conversations.items.create(id, {
      items: numbers.map(() => user('old')),
    });
    upstream.always(({ body }) => `re ${/turn \d+(?!.*turn)/s.exec(JSON.stringify(body.messages.at(-1)))}`);
    await Promise.all(
      numbers.flatMap((number) => {
        const { responses, conversations } = clients[number % 2];
        return [
          responses.create({ model: MODEL, conversation: id, input: `turn ${number}` }),
          conversations.items.create(id, { items: [user(`note ${number}`)] }),
          conversations.items.delete(old[number].id, { conversation_id: id }),
        ];
      }),
    );
    const texts = await textsIn(client, id);
    expect(texts).toHaveLength(3 * numbers.length);
    for (const number of numbers) {
      expect(texts[texts.indexOf(`turn ${number}`) + 1]).toBe(`re turn ${number}`);
      expect(texts).toContain(`note ${number}`);
    }
  });

  it('keeps nothing of a turn that failed, so that it can be sent again', async () => {
    const { client, ask, upstream, gateway } = await startApi(storeConfig());
    const { id: conversation } = await client.conversations.create();
    upstream.reply({ text: 'Half', ending: 'reset' });
    const { response } = await gateway.stream('/v1/responses', { model: MODEL, input: 'Hi', conversation });
    expect(response.status).toBe('failed');
    await ask({ conversation });
    expect(await textsIn(client, conversation)).toEqual(['Hi', 'Done.']);
  });

  it('has the items of a background turn from the moment that it ends', async () => {
    const { client, ask, upstream } = await startApi(storeConfig());
    const { id: conversation } = await client.conversations.create();
    const { answer, release } = gated();
    upstream.reply(answer);
    const { id } = await ask({ conversation, background: true });
    expect(await textsIn(client, conversation)).toEqual([]);
    release();
    await all(await client.responses.retrieve(id, { stream: true }));
    expect(await textsIn(client, conversation)).toEqual(['Hi', 'Late.']);
  });

  it('stays deleted when a turn ends after its deletion', async () => {
    const { client, ask, upstream, config } = await startApi(storeConfig());
    const { id } = await client.conversations.create();
    const { answer, release } = gated();
    upstream.reply(answer);
    const turn = ask({ conversation: id }).then();
    await vi.waitUntil(() => upstream.requests.length === 1, 10_000);
    await client.conversations.delete(id);
    release();
    expect((await turn).output_text).toBe('Late.');
    expect(await (await storeOf(config)).readLog('north', { kind: 'conversation_items', id }, 0)).toEqual([]);
  });

  it('is the start of a chain from one of its turns: whole, or an error', async () => {
    const { client, ask, seen } = await startApi(storeConfig());
    const { id: conversation } = await client.conversations.create();
    await ask({ conversation, input: 'One' });
    const { id: previous_response_id } = await ask({ conversation, input: 'Two' });
    await ask({ conversation, input: 'Three' });
    await ask({ previous_response_id, input: 'Aside' });
    expect(seen().filter((line) => line.startsWith('user'))).toEqual([
      'user: One',
      'user: Two',
      'user: Aside',
    ]);
    await client.conversations.delete(conversation);
    await expect(ask({ previous_response_id })).rejects.toMatchObject({
      code: 'previous_response_not_found',
    });
  });

  it('outlasts its responses, unless conversation_retention has passed since its last change', async () => {
    let days = 0;
    const clock = { ...systemClock, now: () => systemClock.now() + days * 86_400_000 };
    const idle = storeConfig();
    idle.store.conversation_retention = '50d';
    const apis = [await startApi(storeConfig(), { clock }), await startApi(idle, { clock })];
    const ids = [];
    for (const { client } of apis) ids.push((await client.conversations.create({ items: [user('Old')] })).id);
    days = 40;
    await apis[1].ask({ conversation: ids[1] });
    days = 80;
    expect(await textsIn(apis[1].client, ids[1])).toEqual(['Old', 'Hi', 'Done.']);
    days = 100;
    await expect(apis[1].ask({ conversation: ids[1] })).rejects.toMatchObject(notFound);
    expect(await textsIn(apis[0].client, ids[0])).toEqual(['Old']);
  });
});

it('names what is wrong with a request about a conversation', async () => {
  const { client, ask, upstream } = await startApi();
  const { id } = await client.conversations.create();
  await expect(ask({ conversation: id, previous_response_id: 'resp_1' })).rejects.toThrow(/together with/);
  await expect(ask({ conversation: 'conv_none' })).rejects.toMatchObject({
    ...notFound,
    param: 'conversation',
  });
  await expect(client.conversations.create({ item: [] })).rejects.toThrow(/"item"/);
  const items = [user('Fine'), { role: 'robot', content: 'Beep' }];
  await expect(client.conversations.items.create(id, { items })).rejects.toMatchObject({
    param: 'items[1].role',
  });
  expect(await textsIn(client, id)).toEqual([]);
  expect(upstream.requests).toEqual([]);
});
