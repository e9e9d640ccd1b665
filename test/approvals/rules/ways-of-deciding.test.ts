import { describe, expect, it } from 'vitest';
import { declared, get, refund } from '../../support/shop.ts';
import { describeEachStore } from '../../support/stores.ts';
import { as, RULES, startOffice } from './support.ts';

const USER = { user: 'Customer@example.com' };
const callOf = ({ suspension }) => suspension.calls[0];
const byResume = (decision) => (office, name, asked) => office.vote(name, asked, decision(asked));
const yes = byResume(() => ({ approved: true }));
const ask = (office) => office.ask(6000);

/** How the question is raised, how one person says yes, and what then runs. */
const WAYS = {
  'the short form': { ask, yes, ran: [6000] },
  'a named decision': {
    ask,
    yes: byResume((asked) => ({ decisions: [{ call_id: callOf(asked).call_id, approved: true }] })),
    ran: [6000],
  },
  'an edit': {
    ask,
    yes: byResume(() => ({ approved: true, arguments: { order: 'A7', amount: 7000 } })),
    ran: [7000],
  },
  'a supplied output': { ask, yes: byResume(() => ({ output: 'Paid by hand.' })), ran: [] },
  remember: { ask, yes: byResume(() => ({ approved: true, remember: true })), ran: [6000] },
  'an output item': {
    ask,
    yes: byResume((asked) => ({
      input: [{ type: 'function_call_output', call_id: callOf(asked).call_id, output: 'Paid.' }],
    })),
    ran: [],
  },
  "OpenAI's approval flow": {
    ask: (office) => office.ask(6000, declared()),
    async yes({ gateway, request }, name, asked) {
      const input = [
        { type: 'mcp_approval_response', approval_request_id: callOf(asked).call_id, approve: true },
      ];
      const answer = await gateway.create(
        request({ ...declared(), previous_response_id: asked.id, input }),
        as(name),
      );
      return /Your approval is recorded/.test(answer.body.error?.message) ? { status: 202 } : answer;
    },
    ran: [6000],
  },
  'a hold': {
    async ask(office) {
      office.willCall(refund(6000));
      void office.gateway.create(office.request({ hold: '1m', ...USER })).catch(() => {});
      const pending = async () => (await get(office.gateway, '/v1/suspensions?status=pending')).data[0];
      await expect.poll(pending).toBeDefined();
      const suspension = await pending();
      return { id: suspension.response_id, suspension };
    },
    yes,
    ran: [6000],
  },
  'a sub-agent': {
    async ask(office) {
      office.willCall({ name: 'clerk', arguments: { input: 'Refund A7.' } });
      office.willCall(refund(6000));
      return (await office.gateway.create(office.request({ model: 'front', ...USER }))).body;
    },
    yes,
    ran: [6000],
  },
};

const CONFIG = {
  rules: RULES.map((rule) => (rule.action ? rule : { ...rule, remember: true })),
  models: { front: { targets: ['main/m'], toolsets: ['clerk'] } },
  toolsets: { clerk: { type: 'agent', description: 'Refunds.', model: 'support' } },
};

describeEachStore('groups, separation and two approvals', (storeConfig) => {
  it.each(Object.entries(WAYS))('hold for %s', async (_way, { ask, yes, ran }) => {
    const office = await startOffice({ ...CONFIG, ...storeConfig() });
    const asked = await ask(office);
    const statusOf = async (name) => (await yes(office, name, asked)).status;

    for (const name of ['helpdesk', 'director', 'app', 'dev', 'customer'])
      expect([name, await statusOf(name)]).toEqual([name, 403]);
    expect([await statusOf('one'), await statusOf('one')]).toEqual([202, 202]);
    expect((await yes(office, 'one-phone', asked)).status).not.toBe(200);
    expect((await office.shown(asked)).calls[0].approvals).toEqual({ required: 2, by: ['one@example.com'] });
    expect(office.amounts()).toEqual([]);

    expect([await statusOf('two'), await statusOf('one')]).toEqual([200, 200]);
    expect(office.amounts()).toEqual(ran);
  });

  it('hold when votes race across instances', async () => {
    const office = await startOffice(storeConfig());
    const instances = [office.gateway, await office.another(), await office.another()];
    const race = (asked, votes) =>
      Promise.all(
        votes.map(([name, decision], index) => office.vote(name, asked, decision, instances[index % 3])),
      );

    const alone = await office.ask(6001);
    await race(alone, [['one'], ['one-phone'], ['one'], ['one-phone']]);
    expect((await office.shown(alone)).calls[0].approvals.by).toEqual(['one@example.com']);

    const answers = await race(await office.ask(6002), [['one'], ['two'], ['three']]);
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 200, 202]);
    expect(office.amounts()).toEqual([6002]);

    for (const amount of [6003, 6004, 6005]) {
      const asked = await office.ask(amount);
      await office.vote('one', asked);
      const edit = { approved: true, arguments: { order: 'A7', amount: 9000 } };
      await race(asked, [
        ['two', { approved: true, revision: 0 }],
        ['three', edit],
      ]);
      expect(office.amounts()).not.toContain(9000);
    }
  });
});

describe('an edit', () => {
  const to = (amount) => ({ approved: true, arguments: { order: 'A7', amount } });

  it('voids the approvals before it, and is what the others then see and approve', async () => {
    const office = await startOffice();
    const asked = await office.ask(6000);
    await office.vote('one', asked);
    const { status, body } = await office.vote('two', asked, to(7000));
    expect([status, body.calls[0]]).toMatchObject([
      202,
      {
        prompt: 'Refund 7000 on A7?',
        revision: 1,
        approvals: { by: ['two'] },
        original_arguments: expect.stringContaining('6000'),
      },
    ]);
    expect((await office.vote('one', asked, { approved: true, revision: 0 })).body.error.code).toBe(
      'decision_conflict',
    );
    expect((await office.vote('one', asked, { approved: true, revision: 1 })).status).toBe(200);
    expect([office.amounts(), office.resultsSeen()]).toEqual([[7000], [expect.stringContaining('edited')]]);
  });

  it('is neither approved nor undone by the retry of an earlier vote', async () => {
    const office = await startOffice();
    const retry = ({ id }, decision) =>
      office.gateway.request('POST', `/v1/responses/${id}/resume`, decision, {
        ...as('one'),
        headers: { 'x-stainless-retry-count': '1' },
      });
    for (const decision of [{ approved: true }, to(7000)]) {
      const asked = await office.ask(6000);
      expect([(await retry(asked, decision)).status, (await retry(asked, decision)).status]).toEqual([
        202, 202,
      ]);
      await office.vote('two', asked, to(49_000));
      expect((await retry(asked, decision)).body.error.code).toBe('decision_conflict');
      expect((await office.shown(asked)).calls[0].approvals.by).toEqual(['two']);
    }
    expect(office.amounts()).toEqual([]);
  });

  it("is approved in OpenAI's flow only by an answer that spells it out", async () => {
    const office = await startOffice();
    const asked = await office.ask(6000, declared());
    await office.vote('one', asked, to(49_000));
    const yes = { type: 'mcp_approval_response', approval_request_id: callOf(asked).call_id, approve: true };
    const answer = (item) =>
      office.gateway.create(
        office.request({ ...declared(), previous_response_id: asked.id, input: [item] }),
        as('two'),
      );
    expect([(await answer(yes)).body.error.code, office.amounts()]).toEqual(['decision_conflict', []]);
    await answer({ ...yes, arguments: to(49_000).arguments });
    expect(office.amounts()).toEqual([49_000]);
  });

  it('that left the call under no rule can be repeated', async () => {
    const office = await startOffice();
    const asked = await office.ask(6000);
    const { id } = (await office.vote('one', asked, to(50))).body;
    expect(await office.vote('one', asked, to(50))).toMatchObject({ status: 200, body: { id } });
    expect((await office.vote('one', asked, to(60))).body.error.code).toBe('decision_conflict');
    expect(office.amounts()).toEqual([50]);
  });

  it("is refused into a denial, and into another rule needs that rule's reviewers", async () => {
    const office = await startOffice();
    const asked = await office.ask(200);
    expect((await office.vote('one', asked, to(60_000))).body.error.message).toContain(
      'denied with these arguments. Use the bank.',
    );
    expect((await office.vote('helpdesk', asked, to(6000))).body.error.message).toContain(
      'needs the group finance',
    );
    expect((await office.vote('app', asked, to(6000))).status).toBe(403);
    expect((await office.shown(asked)).calls).toMatchObject(
      asked.suspension.calls.map(({ rule, approvals }) => ({ rule, approvals })),
    );

    const { body } = await office.vote('one', asked, to(6000));
    expect(body.calls[0]).toMatchObject({
      rule: { id: 'shop.refund[1]' },
      reviewers: ['finance'],
      approvals: { required: 2 },
    });
    expect((await office.vote('helpdesk', asked)).status).toBe(403);
    await office.vote('two', asked);
    expect(office.amounts()).toEqual([6000]);
  });

  it('into a lesser rule needs a say under the first, and then only what the lesser needs', async () => {
    const office = await startOffice();
    const asked = await office.ask(6000);
    expect((await office.vote('helpdesk', asked, to(200))).status).toBe(403);
    expect((await office.vote('one', asked, to(200))).status).toBe(200);
    expect(office.amounts()).toEqual([200]);
  });
});

it('a yes to a result and a yes to running the call are not two of a kind', async () => {
  const office = await startOffice();
  const asked = await office.ask(6000);
  expect((await office.vote('one', asked, { output: 'Paid.' })).body.calls[0].proposed_output).toBe('Paid.');
  expect((await office.vote('two', asked)).body.calls[0].approvals.by).toEqual(['two']);
  expect((await office.vote('three', asked, { output: 'Paid twice.' })).status).toBe(202);
  expect(office.amounts()).toEqual([]);
});

it('one rejection ends it, also from the requester or after a yes, but not from another group', async () => {
  const office = await startOffice();
  for (const name of ['one', 'app']) {
    const asked = await office.ask(6000);
    await office.vote('one', asked);
    expect((await office.vote('helpdesk', asked, { approved: false })).status).toBe(403);
    expect((await office.vote(name, asked, { approved: false })).status).toBe(200);
    expect((await office.vote('two', asked)).status).toBe(409);
  }
  expect(office.amounts()).toEqual([]);
});

it("remember covers its own rule's later calls, and only if every voter wants it", async () => {
  const office = await startOffice(CONFIG);
  const remember = { approved: true, remember: true };
  const small = await office.ask(200);
  for (const amount of [300, 60_000, 6000]) office.willCall(refund(amount));
  const large = (await office.vote('helpdesk', small, remember)).body;
  expect([office.amounts(), callOf(large).rule.id]).toEqual([[200, 300], 'shop.refund[1]']);

  office.willCall(refund(6001));
  await office.vote('one', large);
  expect((await office.vote('two', large, remember)).body.suspension.status).toBe('pending');
  expect(office.amounts()).toEqual([200, 300, 6000]);
});
