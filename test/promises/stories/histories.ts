import { expect } from 'vitest';
import { bodyOf, codeOf, expectSame, get, retrieve, textOf } from '../support/answers.ts';
import { JOINED, LATER } from '../support/stages.ts';

const user = (content) => ({ role: 'user', content });
const question = (order, number) => `${order.name}, turn ${number}`;

/** In turn N the model refunds N, unseen by the client. */
const turn = (order, number, fields) =>
  order.request([[order.call('refund', number)]], { input: question(order, number), ...fields });

/** The model must have seen each of three turns whole, whichever version served it. */
function expectThreeTurns(order) {
  const texts = [1, 2, 3].flatMap((number) => [question(order, number), `refund ${number}`, 'Done.']);
  expect(order.seen(question(order, 3))).toEqual(texts.slice(0, -1));
  expect(order.effects()).toEqual(['refund 1', 'refund 2', 'refund 3']);
}

async function* chain(order, writer) {
  const first = await bodyOf(writer.create(turn(order, 1, { metadata: { desk: '4' } })));
  const input = await get(writer, `/responses/${first.id}/input_items`);

  const other = yield JOINED;
  expectSame(other, await retrieve(other, first.id), first);
  expectSame(other, await get(other, `/responses/${first.id}/input_items`), input);
  const second = await bodyOf(other.create(turn(order, 2, { previous_response_id: first.id })));

  const later = yield LATER;
  await bodyOf(later.create(turn(order, 3, { previous_response_id: second.id })));
  expectThreeTurns(order);
}

async function* chainThroughASuspension(order, writer) {
  const asked = await bodyOf(
    writer.create(order.request([[order.call('refund', 20)], [order.call('refund', 250)]])),
  );

  const other = yield JOINED;
  const resumed = await bodyOf(other.resume(asked.id, { approved: true }));

  const later = yield LATER;
  await bodyOf(later.create(turn(order, 1, { previous_response_id: resumed.id })));
  const earlier = [order.name, 'refund 20', 'refund 250', 'Done.'];
  expect(order.seen(question(order, 1))).toEqual([...earlier, question(order, 1), 'refund 1']);
}

async function* conversation(order, writer) {
  const created = await bodyOf(writer.request('POST', '/v1/conversations', { metadata: { desk: '4' } }));
  const path = `/conversations/${created.id}`;
  await bodyOf(writer.create(turn(order, 1, { conversation: created.id })));
  const items = await get(writer, `${path}/items`);

  const other = yield JOINED;
  expectSame(other, await get(other, path), created);
  expectSame(other, await get(other, `${path}/items`), items);
  await bodyOf(other.create(turn(order, 2, { conversation: created.id })));

  const later = yield LATER;
  await bodyOf(later.create(turn(order, 3, { conversation: created.id })));
  expectThreeTurns(order);
}

async function* conversationThatWaits(order, writer) {
  const { id: conversation } = await bodyOf(writer.request('POST', '/v1/conversations', {}));
  const asked = await bodyOf(writer.create(order.request([[order.call('refund', 250)]], { conversation })));

  const other = yield JOINED;
  await bodyOf(other.resume(asked.id, { approved: true }));

  const later = yield LATER;
  await bodyOf(later.create(turn(order, 1, { conversation })));
  const texts = [order.name, 'refund 250', 'Done.', question(order, 1), 'refund 1'];
  expect([order.seen(question(order, 1)), order.effects()]).toEqual([texts, ['refund 250', 'refund 1']]);
}

/** The client keeps the history, and in it the calls that one version sealed for the next to open. */
async function* resentHistory(order, writer) {
  const input = [];
  async function take(gateway, number) {
    input.push(user(question(order, number)));
    input.push(...(await bodyOf(gateway.create({ ...turn(order, number), store: false, input }))).output);
  }
  await take(writer, 1);
  await take(yield JOINED, 2);
  await take(yield LATER, 3);
  expectThreeTurns(order);
}

async function* resentChatHistory(order, writer) {
  const messages = [];
  async function take(gateway, number) {
    const { input, ...request } = turn(order, number);
    messages.push(user(input));
    const { choices } = await bodyOf(
      gateway.request('POST', '/v1/chat/completions', { ...request, messages }),
    );
    messages.push(choices[0].message);
  }
  await take(writer, 1);
  await take(yield JOINED, 2);
  await take(yield LATER, 3);
  expectThreeTurns(order);
}

async function* resentSuspension(order, writer) {
  const request = order.request([[order.call('refund', 20)], [order.call('refund', 250)]]);
  const asked = await bodyOf(writer.create(request));

  const other = yield JOINED;
  const resumed = await bodyOf(other.resume(asked.id, { approved: true }));

  const later = yield LATER;
  const next = question(order, 2);
  for (const gateway of [other, later].filter(({ isUp }) => isUp())) {
    const input = [user(order.name), ...asked.output, ...resumed.output, user(next)];
    await bodyOf(gateway.create({ ...request, input }));
    expect(order.seen(next)).toEqual([order.name, 'refund 20', 'refund 250', 'Done.', next]);
  }
  expect(order.effects()).toEqual(['refund 20', 'refund 250']);
}

async function* unansweredClientCall(order, writer) {
  const tools = [{ type: 'function', name: 'ping' }];
  const request = order.request([[order.call('refund', 5), { name: 'ping' }]], { tools });
  const { id, output } = await bodyOf(writer.create(request));
  const { call_id } = output.find(({ type }) => type === 'function_call');
  const result = { type: 'function_call_output', call_id, output: 'pong' };

  const other = yield JOINED;
  const ways = [
    { previous_response_id: id, input: [result] },
    { input: [user(order.name), ...output, result] },
  ];
  for (const way of ways) {
    expect(textOf(await bodyOf(other.create({ ...request, ...way })))).toBe('Done.');
    expect(order.seen().toSorted()).toEqual(['pong', 'refund 5', order.name]);
  }
  expect(order.effects()).toEqual(['refund 5']);
}

async function* compactedHistory(order, writer) {
  const input = [{ role: 'developer', content: 'Be brief.' }, user(order.name)];
  const { output } = await bodyOf(writer.request('POST', '/v1/responses/compact', { model: 'clerk', input }));

  const other = yield JOINED;
  const next = question(order, 2);
  expect(
    textOf(
      await bodyOf(
        other.create({
          model: 'clerk',
          input: [...output, { role: 'assistant', content: 'Go on.' }, user(next)],
        }),
      ),
    ),
  ).toBe('Done.');
  expect(order.seen(next).join()).toMatch(/Be brief\..*Done\./s);
}

async function* deletedResponse(order, writer) {
  const { id, suspension } = await bodyOf(writer.create(order.request([[order.call('refund', 250)]])));

  const other = yield JOINED;
  await bodyOf(other.request('DELETE', `/v1/responses/${id}`));

  const later = yield LATER;
  expect(await codeOf(later.request('GET', `/v1/responses/${id}`), 404)).toBe('response_not_found');
  expect((await later.resume(id, { approved: true })).status).toBeOneOf([404, 410]);
  expect((await get(later, `/suspensions?response_id=${id}&status=pending`)).data).toEqual([]);
  expect((await get(later, `/suspensions/${suspension.id}`)).status).toBe('cancelled');
  expect(order.effects()).toEqual([]);
}

export const historyStories = {
  chain,
  chainThroughASuspension,
  conversation,
  conversationThatWaits,
  resentHistory,
  resentChatHistory,
  resentSuspension,
  unansweredClientCall,
  compactedHistory,
  deletedResponse,
};
