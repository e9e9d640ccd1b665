import { expect, it } from 'vitest';
import { get, refund } from '../support/shop.ts';
import { describeEachStore } from '../support/stores.ts';
import { linesOf } from './block-kit.ts';
import { crafted, labelsOf, startSlackShop } from './support.ts';

const channels = { finance: 'CFINANCE', directors: 'CDIRECTORS', '*': 'CREST' };
const twoOfFinance = { reviewers: ['finance'], approvals: 2, editable: true };
const startWith = (rules, more) =>
  startSlackShop({ approval: { refund: rules }, slack: { channels }, ...more });
const factsOf = (message) => linesOf(message)[1];

it("posts each call to its groups' channels, and to further ones on escalation", async () => {
  const escalate = { after: '300ms', to: ['directors'] };
  const { gateway, slack, ask, settle, ledger } = await startWith([
    { when: 'args.amount == 1', reviewers: ['finance'], escalate },
    { when: 'args.amount == 2', reviewers: ['finance', 'support'] },
    { when: 'args.amount == 3', escalate },
    { when: 'args.amount == 4' },
  ]);
  await ask([1, 2, 3, 4].map((amount) => refund(amount)));
  await expect.poll(() => slack.in('CDIRECTORS')).toHaveLength(2);
  await settle();
  const amountsIn = (channel) =>
    slack.in(channel).map((each) => Number(/"amount":(\d)/.exec(linesOf(each))[1]));
  expect(Object.values(channels).map(amountsIn)).toEqual([
    [1, 2],
    [1, 3],
    [2, 3, 4],
  ]);
  expect(factsOf(slack.in('CFINANCE')[0])).toContain('for finance or directors · escalated to directors');

  await slack.click(gateway, 'UDEE', slack.in('CDIRECTORS')[0], 'Approve');
  await expect.poll(() => factsOf(slack.in('CFINANCE')[0])).toContain('approved by dee@example.com');
  expect(ledger()).toEqual([]);
});

it('holds a click to groups, separation and one vote for each person, and audits each refusal', async () => {
  const { gateway, slack, post, settle, ledger } = await startWith([{ ...twoOfFinance, separate: true }]);
  const { id, message } = await post([refund()], { user: 'cat@example.com' });
  await gateway.resume(id, { approved: true }, { key: 'ann' });
  await settle();
  expect(factsOf(message)).toContain('1 of 2 approvals: ann@example.com · for finance');

  for (const user of ['USAM', 'UCAT', 'UANN', 'USTRANGER'])
    await slack.click(gateway, user, message, 'Approve');
  await slack.send(
    gateway,
    slack.sign(crafted(slack.clickPayload('UBOB', message, 'Approve'), { revision: 1 })),
  );
  await expect
    .poll(() => slack.notices.map(({ user, text }) => `${user}: ${text}`))
    .toEqual([
      expect.stringMatching(/^USAM: .*needs the group finance/),
      expect.stringMatching(/^UCAT: .*somebody else must approve/),
      expect.stringMatching(/^UANN: Your approval was counted before/),
      expect.stringMatching(/^USTRANGER: You are not a reviewer/),
      expect.stringMatching(/^UBOB: .*changed after you saw it/),
    ]);
  expect(ledger()).toEqual([]);

  await slack.click(gateway, 'UBOB', message, 'Approve');
  await expect.poll(ledger).toHaveLength(1);
  await expect.poll(() => factsOf(message)).toContain('2 of 2 approvals: ann@example.com, bob@example.com');
  const bySlack = async () =>
    (await get(gateway, '/v1/audit?order=asc')).data.flatMap(({ via, type, actor }) =>
      via === 'slack' ? `${type} ${actor}` : [],
    );
  await expect
    .poll(bySlack)
    .toEqual([
      'decision.refused sam@example.com',
      'decision.refused cat@example.com',
      'decision.refused slack:USTRANGER',
      'decision.refused bob@example.com',
      'call.approved bob@example.com',
    ]);
});

it('shows an edit, refuses a click on what was shown before it, and approves no proposed result', async () => {
  const { gateway, slack, post, settle, ledger } = await startWith([twoOfFinance]);
  const { id, message } = await post();
  const before = structuredClone(message);
  await gateway.resume(id, { output: 'Refunded by hand.' }, { key: 'desk' });
  await settle();
  expect([labelsOf(message), linesOf(message).at(-2)]).toEqual([
    ['Reject'],
    expect.stringContaining('proposed a result'),
  ]);

  await gateway.resume(id, { approved: true, arguments: { order: 'A7', amount: 900 } }, { key: 'desk' });
  await settle();
  expect(linesOf(message)).toEqual(
    expect.arrayContaining(['Arguments, as edited:', '{"order":"A7","amount":900}']),
  );
  await slack.click(gateway, 'UBOB', before, 'Approve');
  await expect
    .poll(() => slack.notices)
    .toMatchObject([{ text: expect.stringContaining('changed after you saw it') }]);
  expect(ledger()).toEqual([]);

  await slack.click(gateway, 'UBOB', message, 'Approve');
  await expect.poll(ledger).toMatchObject([{ args: { amount: 900 } }]);
});

it('asks for a required reason in a modal, and only of those who may decide', async () => {
  const { gateway, slack, post, stored, ledger } = await startWith([
    { reviewers: ['finance'], require_reason: true },
  ]);
  const { suspension, message } = await post();
  await slack.click(gateway, 'USAM', message, 'Approve');
  slack.intercept = (method) =>
    method === 'views.open' ? { body: { ok: false, error: 'expired_trigger_id' } } : undefined;
  await slack.click(gateway, 'UANN', message, 'Approve');
  await expect
    .poll(() => slack.notices)
    .toMatchObject([
      { user: 'USAM', text: expect.stringContaining('needs the group finance') },
      {
        user: 'UANN',
        text: expect.stringContaining('did not open the form (views.open: expired_trigger_id)'),
      },
    ]);

  slack.intercept = undefined;
  await slack.click(gateway, 'UANN', message, 'Approve');
  await slack.click(gateway, 'UBOB', message, 'Reject');
  await expect.poll(() => slack.modals.map(({ submit }) => submit.text)).toEqual(['Approve', 'Reject']);
  const [anns, bobs] = slack.modals;
  expect(linesOf(anns)).toContain('{"order":"A7","amount":250}');
  const refusal = (cause) => ({
    response_action: 'errors',
    errors: { reason: expect.stringContaining(cause) },
  });
  expect((await slack.submit(gateway, anns, '  ')).body).toEqual(refusal('requires a `reason`'));
  expect(await slack.submit(gateway, anns, 'Damaged & lost')).toMatchObject({ status: 200, body: '' });
  await expect.poll(ledger).toHaveLength(1);
  expect((await stored(suspension)).calls[0].decision).toMatchObject({
    approved: true,
    reason: 'Damaged & lost',
  });
  expect((await slack.submit(gateway, bobs, 'No')).body).toEqual(refusal('cannot be changed'));
});

describeEachStore('clicks that race across instances', (storeConfig) => {
  it('count each person once, run the call once, and leave one message that shows the end', async () => {
    const { gateway, slack, post, another, settle, ledger, stored } = await startWith(
      [twoOfFinance],
      storeConfig(),
    );
    const instances = [gateway, await another()];
    const { suspension, message } = await post();
    const shown = structuredClone(message);
    const race = (user) =>
      Promise.all([...instances, ...instances].map((each) => slack.click(each, user, shown, 'Approve')));
    await race('UANN');
    expect((await stored(suspension)).status).toBe('pending');
    await race('UBOB');
    await expect.poll(ledger).toHaveLength(1);
    await settle();
    expect(slack.messages.map(factsOf)).toEqual([
      expect.stringContaining('2 of 2 approvals: ann@example.com, bob@example.com'),
    ]);
    expect([labelsOf(message), ledger().length]).toEqual([[], 1]);
  });
});
