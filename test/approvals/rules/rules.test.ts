import { describe, expect, it } from 'vitest';
import { fakeClock } from '../../routing/support/fake-clock.ts';
import { declared, lookup, refund } from '../../support/shop.ts';
import { as, KEYS, RULES, startOffice } from './support.ts';

const ruleOf = ({ suspension }) => suspension?.calls[0].rule;

describe('a list of rules', () => {
  it('applies its first that holds, and lets a call run if none does', async () => {
    const office = await startOffice();
    expect((await office.ask(60_000)).gateway.tool_calls).toMatchObject([{ status: 'rejected' }]);
    expect(JSON.parse(office.resultsSeen()[0]).reason).toBe('Use the bank.');
    expect((await office.ask(6000, { metadata: { ticket: '7' } })).suspension).toMatchObject({
      requested_by_person: 'dev@example.com',
      user: 'Customer@example.com',
      metadata: { ticket: '7' },
      calls: [
        {
          rule: { id: 'shop.refund[1]', when: 'args.amount > 5000' },
          decided_by: 'reviewer',
          reviewers: ['finance'],
          separate: true,
        },
      ],
    });
    expect(ruleOf(await office.ask(200)).id).toBe('shop.refund[2]');
    await office.ask(20);
    expect(office.amounts()).toEqual([20]);
  });

  it.each([
    ['fails', 'args.gate == "open"'],
    ['is misspelt', '!has(args.amuont)'],
  ])('asks under its strictest rule if a condition %s, even one that allows', async (_how, when) => {
    const office = await startOffice({ rules: [{ when, action: 'allow' }, RULES[2], RULES[1]] });
    expect(ruleOf(await office.ask(20))).toMatchObject({ id: 'shop.refund[2]', in_doubt: true });
    expect(office.gateway.logs.map(({ msg }) => msg)).toContainEqual(
      expect.stringContaining('asks for approval'),
    );
  });

  it('asks a reviewer if a condition fails and no rule asks, also under require_approval', async () => {
    const office = await startOffice({ rules: { when: 'args.gate == "shut"', action: 'deny' } });
    for (const fields of [{}, declared({ require_approval: 'always' })])
      expect((await office.ask(20, fields)).suspension.calls[0]).toMatchObject({
        decided_by: 'reviewer',
        rule: { id: 'shop.refund', in_doubt: true },
      });
  });

  it('is made stricter by require_approval, and never looser', async () => {
    const office = await startOffice({
      rules: [{ when: 'args.order == "A7" && args.amount < 10.0', action: 'allow' }, ...RULES],
    });
    const always = declared({ require_approval: 'always' });
    expect((await office.ask(60_000, always)).suspension).toBeUndefined();
    expect((await office.ask(6000, always)).suspension.calls[0].approvals.required).toBe(2);
    expect((await office.ask(6000, declared({ require_approval: 'never' }))).suspension).toBeDefined();
    for (const amount of [5, 50]) expect((await office.ask(amount, always)).suspension).toBeDefined();
    expect(office.amounts()).toEqual([]);
  });

  it('may be written for a pattern, which a closer name beats', async () => {
    const office = await startOffice({
      approval: { '*': { action: 'deny' }, 'look*': 'never', 'r*': 'never', 'ref*': RULES },
    });
    office.willCall(lookup(), refund(200));
    const { body } = await office.gateway.create(office.request());
    expect([ruleOf(body).id, office.ledger().map(({ tool }) => tool)]).toEqual(['shop.ref*[2]', ['lookup']]);
  });

  it('can require a reason, for a no as for a yes', async () => {
    const office = await startOffice({ rules: { require_reason: true } });
    const asked = await office.ask(20);
    for (const decision of [{ approved: true }, { approved: false, reason: ' ' }, { output: 'Paid.' }])
      expect((await office.vote('one', asked, decision)).body.error).toMatchObject({
        code: 'invalid_decision',
        param: 'reason',
      });
    expect((await office.vote('one', asked, { approved: true, reason: 'Checked.' })).status).toBe(200);
  });

  it.each([
    [[{ action: 'allow', reviewers: ['finance'] }], /reviewers.*has no meaning/],
    [[{ reviewer: ['finance'] }], /did you mean "reviewers"/],
    [[{ reviewers: null }], /reviewers.*is empty/],
    [{ action: 'allow', when: null }, /when.*is empty/],
    [[{}, { approvals: 0 }], /refund\[1\]\.approvals/],
    [[{ action: 'denny' }], /did you mean "deny"/],
    [[{ reason: 'No.' }], /action: deny/],
    [[], /must not be empty/],
    [[{}, { when: 'args.amount >' }], /refund\[1\].*CEL/s],
  ])('of %j stops the start', async (rules, cause) => {
    await expect(startOffice({ rules })).rejects.toThrow(cause);
  });
});

it('further groups may decide once a call has escalated', async () => {
  const clock = fakeClock(Date.now());
  const office = await startOffice({}, { clock });
  const asked = await office.ask(6000);
  await office.vote('one', asked);
  clock.advance(4 * 3_600_000 + 1000);
  await expect
    .poll(async () => {
      clock.advance(1000);
      return (await office.shown(asked)).calls[0];
    })
    .toMatchObject({ reviewers: ['finance', 'directors'], escalation: { done: true } });
  expect((await office.vote('director', asked)).status).toBe(200);
  expect(office.amounts()).toEqual([6000]);
  expect(await office.audit('type=suspension.escalated')).toMatchObject([{ rule: 'shop.refund[1]' }]);
});

describe('after a reload', () => {
  it('a waiting call needs what a stricter rule needs, and no less than it did under a looser one', async () => {
    const office = await startOffice({ rules: 'always' });
    const asked = await office.ask(6000);
    await office.useRules(RULES);
    expect([(await office.vote('app', asked)).status, (await office.vote('one', asked)).status]).toEqual([
      403, 202,
    ]);
    await office.useRules('never');
    expect([(await office.vote('helpdesk', asked)).status, (await office.vote('one', asked)).status]).toEqual(
      [403, 202],
    );
    await office.vote('two', asked);
    expect(office.amounts()).toEqual([6000]);
  });

  const APP_IS_NO_REVIEWER = KEYS.map((key) => (key.name === 'app' ? { ...key, roles: ['caller'] } : key));

  it.each([
    { separate: true },
    { decided_by: 'reviewer' },
    { reviewers: ['support', 'directors'] },
    { require_reason: true },
  ])('an earlier vote that %j would have refused no longer counts', async (stricter) => {
    const office = await startOffice({ rules: { approvals: 2 }, keys: APP_IS_NO_REVIEWER });
    const asked = await office.ask(20);
    expect((await office.vote('app', asked)).status).toBe(202);
    await office.useRules({ approvals: 2, ...stricter }, { keys: APP_IS_NO_REVIEWER });
    const yes = { approved: true, reason: 'Checked.' };
    expect((await office.vote('helpdesk', asked, yes)).body.calls[0].approvals.by).toEqual(['helpdesk']);
    await office.vote('director', asked, yes);
    expect(office.amounts()).toEqual([20]);
  });

  it('someone whose vote no longer counts can vote again', async () => {
    const office = await startOffice({ rules: { approvals: 2 } });
    const asked = await office.ask(20);
    await office.vote('two', asked);
    await office.useRules({ approvals: 2, require_reason: true });
    for (const name of ['two', 'three'])
      await office.vote(name, asked, { approved: true, reason: 'Checked.' });
    expect(office.amounts()).toEqual([20]);
  });

  it("a call that waited for its step is asked about again, if it needs reviewers and had the caller's vote", async () => {
    const office = await startOffice({ rules: { approvals: 2 }, keys: APP_IS_NO_REVIEWER });
    office.willCall(refund(200), refund(300));
    const { body: asked } = await office.gateway.create(office.request());
    const [first, second] = asked.suspension.calls.map(({ call_id }) => ({ call_id, approved: true }));
    for (const name of ['app', 'two']) await office.vote(name, asked, first);
    await office.useRules({ approvals: 2, decided_by: 'reviewer' }, { keys: APP_IS_NO_REVIEWER });
    await office.vote('two', asked, second);
    const { body } = await office.vote('three', asked, second);
    expect([office.amounts(), body.suspension.calls]).toMatchObject([[300], [{ call_id: first.call_id }]]);
  });

  it('a call that is now denied can only be rejected', async () => {
    const office = await startOffice();
    const asked = await office.ask(200);
    await office.useRules({ action: 'deny' });
    for (const decision of [{ approved: true }, { output: 'Paid.' }])
      expect((await office.vote('one', asked, decision)).status).toBe(403);
    expect((await office.vote('one', asked, { approved: false })).status).toBe(200);
  });

  it('an approval that waited for the other calls of its step is judged again before it runs', async () => {
    const office = await startOffice();
    office.willCall(refund(200), refund(300), refund(400));
    const { body: asked } = await office.gateway.create(office.request());
    const [first, second, third] = asked.suspension.calls.map(({ call_id }) => ({ call_id, approved: true }));
    await office.vote('helpdesk', asked, { decisions: [first, second] });
    await office.useRules([
      { when: 'args.amount == 200', action: 'deny' },
      { when: 'args.amount == 300', approvals: 2 },
      {},
    ]);
    const { body } = await office.vote('helpdesk', asked, third);
    expect([office.amounts(), body.suspension.calls]).toMatchObject([
      [400],
      [{ call_id: second.call_id, approvals: { required: 2, by: [] } }],
    ]);
  });

  it('a misspelt group, once mended, can decide', async () => {
    const office = await startOffice({ rules: { reviewers: ['finanse'] } });
    const asked = await office.ask(20);
    await office.useRules({ reviewers: ['finance'] });
    expect((await office.vote('two', asked)).status).toBe(200);
    expect(office.amounts()).toEqual([20]);
  });

  it('a key with a new name or a new value is no second voter', async () => {
    const office = await startOffice();
    const asked = await office.ask(6000);
    await office.vote('two', asked);
    for (const change of [{ name: 'renamed' }, { key: 'key-of-rotated' }]) {
      await office.useRules(RULES, {
        keys: KEYS.map((key) => (key.name === 'two' ? { ...key, ...change } : key)),
      });
      expect((await office.vote(change.key ? 'rotated' : 'two', asked)).status).toBe(202);
    }
  });
});

describe('the audit log', () => {
  it("tells a call's whole story, also once the response is deleted", async () => {
    const office = await startOffice({
      rules: [{ when: 'args.amount > 1000', action: 'deny', observe: true }, ...RULES],
    });
    const asked = await office.ask(6000, { store: false });
    await office.vote('helpdesk', asked);
    await office.vote('one', asked, {
      approved: true,
      arguments: { order: 'A7', amount: 7000 },
      reason: 'With fees.',
    });
    await office.vote('one', asked);
    await office.vote('two', asked);
    await office.gateway.request('DELETE', `/v1/responses/${asked.id}`);
    const entries = (await office.audit()).filter(({ call_id }) => call_id);
    expect(entries.map(({ type, actor, outcome }) => [type, actor, outcome])).toEqual([
      ['call.observed', 'app', 'deny'],
      ['call.asked', 'app', 'approval'],
      ['decision.refused', 'helpdesk', 'permission_denied'],
      ['call.edited', 'one', undefined],
      ['call.approved', 'one', 'waiting'],
      ['call.approved', 'two', 'settled'],
      ['call.observed', 'app', 'deny'],
      ['call.started', 'app', undefined],
      ['call.finished', 'app', 'completed'],
    ]);
    expect(entries[6].arguments).toContain('7000');
    expect(entries[7]).toMatchObject({
      suspension_id: asked.suspension.id,
      rule: 'shop.refund[2]',
      arguments: expect.stringContaining('7000'),
    });
    expect(JSON.stringify(await office.shown(asked))).not.toMatch(/[67]000\b|fees|Customer@/);
  });

  it('says which calls ran on an earlier approval', async () => {
    const office = await startOffice({ rules: [{ when: 'args.amount > 100' }, { action: 'allow' }] });
    const asked = await office.ask(200);
    for (const amount of [300, 20]) office.willCall(refund(amount));
    await office.vote('one', asked, { approved: true, remember: true });
    const started = await office.audit('type=call.started');
    expect(started.map(({ outcome }) => outcome)).toEqual([undefined, 'remembered', undefined]);
  });

  it('has a denial and a cancellation, and nothing of a plain request', async () => {
    const office = await startOffice();
    await office.gateway.create(office.request());
    expect(await office.audit()).toEqual([]);
    await office.ask(60_000, { store: false });
    const { id } = await office.ask(200);
    await office.gateway.request('POST', `/v1/responses/${id}/cancel`, {}, as('two'));
    expect(await office.audit()).toMatchObject([
      { type: 'call.denied', rule: 'shop.refund[0]', reason: 'Use the bank.' },
      { type: 'call.asked' },
      { type: 'suspension.cancelled', actor: 'two' },
    ]);
  });
});
