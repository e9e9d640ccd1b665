import { expect } from 'vitest';
import { bodyOf, codeOf, ended, expectSame, get, PATIENTLY, retrieve, textOf } from '../support/answers.ts';
import { BANK_TOKEN } from '../support/bank.ts';
import { YES } from '../support/running.ts';
import { as } from '../support/shop.ts';
import { ALONE, JOINED, LATER } from '../support/stages.ts';

const NEWER_QUERIES = [
  'sort=risk',
  'sort=deadline&status=pending',
  'decidable=true',
  'requested_by=checkout',
];

const waitingApproval = (tool) =>
  async function* (order, writer) {
    const asked = await bodyOf(writer.create(order.request([[order.call(tool, 250)]])));
    expect(asked.suspension.calls).toMatchObject([{ kind: 'approval', name: tool }]);

    const other = yield JOINED;
    expectSame(other, await retrieve(other, asked.id), asked);
    expectSame(other, (await get(other, `/suspensions?status=pending&response_id=${asked.id}`)).data, [
      asked.suspension,
    ]);
    for (const query of other.isReleased ? [] : NEWER_QUERIES) {
      const { data } = await get(other, `/suspensions?${query}&response_id=${asked.id}`, as('amy'));
      expect(data, query).toMatchObject([asked.suspension]);
    }
    expect(order.effects()).toEqual([]);
    const resumed = await bodyOf(other.resume(asked.id, YES, as('amy')));
    expect([textOf(resumed), order.seen()]).toEqual(['Done.', [order.name, `${tool} 250`]]);

    const later = yield LATER;
    expectSame(later, await bodyOf(later.resume(asked.id, YES, as('amy'))), resumed);
    expect(await codeOf(later.resume(asked.id, { approved: false }), 409)).toBe('decision_conflict');
    if (!later.isReleased)
      expect(
        (await get(later, `/suspensions?decided_by=amy&sort=deadline&response_id=${asked.id}`)).data,
      ).toMatchObject([{ calls: [{ outcome: 'completed' }] }]);
    expect(order.effects()).toEqual([`${tool} 250`]);
  };

/** OpenAI's own flow, on a server whose token only the first request carries. */
async function* waitingAtRequestedServer(order, writer) {
  const server = {
    type: 'mcp',
    server_label: 'bank',
    server_url: order.bank.mcpUrl,
    authorization: BANK_TOKEN,
  };
  const request = order.request([[order.call('wire', 250)]], { model: 'clerk', tools: [server] });
  const asked = await bodyOf(writer.create(request));
  expect(asked.output.at(-1).type).toBe('mcp_approval_request');

  const other = yield JOINED;
  expect(textOf(await bodyOf(other.resume(asked.id, YES)))).toBe('Done.');
  expect([order.effects(), order.seen()]).toEqual([['wire 250'], [order.name, 'wire 250']]);
}

async function* waitingForm(order, writer) {
  const { id } = await bodyOf(writer.create(order.request([[order.call('choose', 1)]])));

  const other = yield JOINED;
  expect(await codeOf(other.resume(id, { output: 'cheque' }), 400)).toBe('invalid_decision');
  expect(textOf(await bodyOf(other.resume(id, { output: 'card' })))).toBe('Done.');
  expect(order.seen()).toEqual([order.name, expect.stringContaining('card')]);
}

async function* halfDecided(order, writer) {
  const calls = [201, 202, 203].map((amount) => order.call('refund', amount));
  const { id, suspension } = await bodyOf(
    writer.create(order.request([[order.call('refund', 5), ...calls]])),
  );
  const decide = (gateway, index, verdict, who) =>
    gateway.resume(id, { decisions: [{ call_id: suspension.calls[index].call_id, ...verdict }] }, as(who));
  const edit = { approved: true, arguments: order.call('refund', 150).arguments };
  const afterFirst = await bodyOf(decide(writer, 0, edit, 'amy'), 202);

  const other = yield JOINED;
  expectSame(other, await get(other, `/suspensions/${suspension.id}`), afterFirst);
  await bodyOf(decide(other, 1, { approved: false, reason: 'Paid before.' }, 'checkout'), 202);
  expect(order.effects()).toEqual(['refund 5']);

  const later = yield LATER;
  expect(textOf(await bodyOf(decide(later, 2, YES, 'amy')))).toBe('Done.');
  expect(order.effects().sort()).toEqual(['refund 150', 'refund 203', 'refund 5']);
  const results = ['refund 5', 'refund 150', 'Paid before.', 'refund 203'];
  expect(order.seen()).toEqual([order.name, ...results.map((text) => expect.stringContaining(text))]);
  const decisions = (await get(later, `/suspensions/${suspension.id}`)).calls.map(({ decision }) => decision);
  expect(decisions).toMatchObject([{ by: 'amy' }, { by: 'checkout', approved: false }, { by: 'amy' }]);
  expect(decisions[0]).toMatchObject(afterFirst.calls[0].decision);
}

async function* unstoredSuspension(order, writer) {
  const asked = await bodyOf(writer.create(order.request([[order.call('refund', 250)]], { store: false })));

  const other = yield JOINED;
  expect(textOf(await bodyOf(other.resume(asked.id, YES, as('amy'))))).toBe('Done.');

  const later = yield LATER;
  expect(await get(later, `/suspensions/${asked.suspension.id}`)).toMatchObject({
    status: 'resumed',
    calls: [{ name: 'refund', decision: { approved: true, by: 'amy' } }],
  });
  expect(textOf(await bodyOf(later.resume(asked.id, YES, as('amy'))))).toBe('Done.');
  expect(order.effects()).toEqual(['refund 250']);
}

async function* unstoredSuspensionAnsweredInItsHistory(order, writer) {
  const fields = { model: 'clerk', store: false, tools: [{ type: 'mcp', server_label: 'payments' }] };
  const request = order.request([[order.call('refund', 20)], [order.call('refund', 250)]], fields);
  const { output } = await bodyOf(writer.create(request));
  const answer = { type: 'mcp_approval_response', approval_request_id: output.at(-1).id, approve: true };
  const input = [{ role: 'user', content: order.name }, ...output, answer];

  for (const stage of [JOINED, LATER]) {
    const gateway = yield stage;
    expect(textOf(await bodyOf(gateway.create({ ...request, input })))).toBe('Done.');
    expect(order.seen()).toEqual([order.name, 'refund 20', 'refund 250']);
    expect(order.effects()).toEqual(['refund 20', 'refund 250']);
  }
}

async function* waitingSubAgent(order, writer) {
  const task = `${order.name}, delegated`;
  order.model.plan(task, [
    [order.call('refund', 20)],
    [order.call('refund', 250)],
    [order.call('refund', 300)],
  ]);
  const asked = await bodyOf(
    writer.create(order.request([[{ name: 'billing', arguments: { input: task } }]])),
  );
  expect(asked.suspension.calls).toMatchObject([{ agent: 'billing', prompt: 'Refund 250?' }]);

  const other = yield JOINED;
  const askedAgain = await bodyOf(other.resume(asked.id, YES));
  expect(askedAgain.suspension.calls).toMatchObject([{ agent: 'billing', prompt: 'Refund 300?' }]);

  const later = yield LATER;
  expect(textOf(await bodyOf(later.resume(askedAgain.id, YES)))).toBe('Done.');
  const effects = ['refund 20', 'refund 250', 'refund 300'];
  expect([order.effects(), order.seen(task)]).toEqual([effects, [task, ...effects]]);
  expect(order.seen()).toEqual([order.name, 'Done.']);
}

async function* cancelledSuspensions(order, writer) {
  const ask = () => bodyOf(writer.create(order.request([[order.call('refund', 250)]])));
  const cancel = (gateway, { id }) => bodyOf(gateway.request('POST', `/v1/responses/${id}/cancel`));
  const asked = [await ask(), await ask()];
  await cancel(writer, asked[0]);

  await cancel(yield JOINED, asked[1]);

  for (const stage of [ALONE, LATER]) {
    const gateway = yield stage;
    for (const { id, suspension } of asked) {
      expect((await get(gateway, `/suspensions/${suspension.id}`)).status).toBe('cancelled');
      expect(await codeOf(gateway.resume(id, YES), 410)).toBe('suspension_cancelled');
    }
  }
  expect(order.effects()).toEqual([]);
}

/** Versions may differ on whether the question still stands, but what one has settled binds the other. */
async function* questionThatWasTalkedPast(order, writer) {
  const request = order.request([[order.call('refund', 250)]]);
  const asked = await bodyOf(writer.create(request));
  const input = [
    { role: 'user', content: order.name },
    ...asked.output,
    { role: 'user', content: 'Never mind.' },
  ];
  await bodyOf(writer.create({ ...request, input }));
  const { status } = await get(writer, `/suspensions/${asked.suspension.id}`);

  const other = yield JOINED;
  expect((await get(other, `/suspensions/${asked.suspension.id}`)).status).toBe(status);
  await bodyOf(other.resume(asked.id, YES), status === 'pending' ? 200 : 410);
  expect(order.effects()).toEqual(status === 'pending' ? ['refund 250'] : []);
}

async function* expiringSuspension(order, writer) {
  const { suspension } = await bodyOf(writer.create(order.request([[order.call('offer', 250)]])));

  const other = yield ALONE;
  const read = () => get(other, `/suspensions/${suspension.id}`);
  await expect.poll(read, PATIENTLY).toMatchObject({ status: 'expired' });
  expect(textOf(await ended(other, (await read()).resumed_by))).toBe('Done.');
  expect(order.effects()).toEqual([]);
}

export const suspensionStories = {
  waitingModuleTool: waitingApproval('refund'),
  waitingHttpTool: waitingApproval('voucher'),
  waitingMcpTool: waitingApproval('wire'),
  waitingAtRequestedServer,
  waitingForm,
  halfDecided,
  unstoredSuspension,
  unstoredSuspensionAnsweredInItsHistory,
  waitingSubAgent,
  cancelledSuspensions,
  questionThatWasTalkedPast,
  expiringSuspension,
};
