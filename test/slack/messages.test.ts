import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { refund } from '../support/shop.ts';
import { describeEachStore } from '../support/stores.ts';
import { PUBLIC_URL } from '../webhooks/receiver.ts';
import { linesOf } from './block-kit.ts';
import { keys, labelsOf, startSlackShop } from './support.ts';

const asDesk = { key: 'desk' };

it("posts a call with its buttons, keeps users' words as text, and shows a decision made elsewhere", async () => {
  const { gateway, slack, post, settle } = await startSlackShop({ slack: { channels: { '*': '#all' } } });
  const order = '<!channel> <https://evil.example|Open in the inbox> *now* :tada:';
  const { id, suspension, message } = await post([refund(250, { order })]);
  const link = `<${PUBLIC_URL}/inbox#${suspension.id}|Open in the inbox>`;
  expect(linesOf(message)).toEqual([
    'A request from app is waiting for a decision',
    'shop / refund · high risk',
    `Question: Refund 250 on ${order}?`,
    'Arguments:',
    `{"order":"${order}","amount":250}`,
    link,
  ]);
  expect(labelsOf(message)).toEqual(['Approve', 'Reject']);
  const withMarkup = message.blocks.filter(
    ({ text }) => text && (text.type !== 'plain_text' || text.emoji !== false),
  );
  expect([message.text, ...linesOf({ blocks: withMarkup })]).toEqual([linesOf(message)[0], link]);

  await gateway.resume(
    id,
    { approved: true, arguments: { order: 'A7', amount: 200 }, reason: '<@UANN> said so' },
    asDesk,
  );
  await settle();
  expect(slack.messages).toEqual([message]);
  expect(labelsOf(message)).toEqual([]);
  expect(linesOf(message)).toEqual(
    expect.arrayContaining([
      'A request from app was approved',
      'shop / refund · high risk · approved by desk',
      'Arguments, as edited:',
      '{"order":"A7","amount":200}',
      'Reasons: desk: <@UANN> said so',
    ]),
  );
});

it('gives each call its own message, and changes only those that a decision changes', async () => {
  const { gateway, slack, post, settle } = await startSlackShop();
  const { id, suspension } = await post([refund(250), refund(300)]);
  await gateway.resume(id, { call_id: suspension.calls[1].call_id, approved: true }, asDesk);
  await settle();
  expect(slack.messages.map(labelsOf)).toEqual([['Approve', 'Reject'], []]);
  expect(slack.calls.map(({ method }) => method)).toEqual([
    'chat.postMessage',
    'chat.postMessage',
    'chat.update',
  ]);

  await gateway.request('POST', `/v1/responses/${id}/cancel`);
  await settle();
  expect(slack.messages.map(({ text }) => text)).toEqual(Array(2).fill('A request from app was cancelled'));
  expect(slack.messages.flatMap(labelsOf)).toEqual([]);
});

it('takes the buttons away at the deadline, also when the response is held', { tags: 'system' }, async () => {
  const approval = { refund: { expires_in: '1s' } };
  const { slack, ask } = await startSlackShop({ approval, alias: { hold: '1m' } });
  await ask();
  await expect.poll(() => slack.messages[0]?.text).toBe('A request from app expired before a decision came');
  expect(slack.messages.map(labelsOf)).toEqual([[]]);
});

it('tells a channel only of the tenants that all its people have, or that it names', async () => {
  const { slack, post } = await startSlackShop({
    keys: [...keys, { name: 'bank', key: 'bank', tenant: 'bank' }],
    people: [{ slack: 'UANN' }, { slack: 'UOPS', tenants: ['*'] }],
    slack: { channels: { '*': ['CSHOP', { id: 'CBANK', tenants: ['bank'] }, { id: 'COPS', tenants: '*' }] } },
  });
  await post();
  await post([refund()], {}, { key: 'bank' });
  expect(slack.messages.map(({ channel, text }) => `${channel}: ${text}`)).toEqual([
    'CSHOP: A request from app is waiting for a decision',
    'COPS: A request from app is waiting for a decision',
    'CBANK: A request from bank is waiting for a decision (tenant bank)',
    'COPS: A request from bank is waiting for a decision (tenant bank)',
  ]);
});

it('logs a call that no channel is for', async () => {
  const { gateway, slack, post } = await startSlackShop({ slack: { channels: { finance: 'CFINANCE' } } });
  const { suspension } = await post();
  expect(slack.calls).toEqual([]);
  expect(gateway.logs.filter(({ msg }) => msg.startsWith('No Slack channel'))).toMatchObject([
    { suspension_id: suspension.id },
  ]);
});

it('takes 200 with ok: false as a failure, which holds up no other channel and is tried again', {
  tags: 'system',
}, async () => {
  const { gateway, slack, ask, settle } = await startSlackShop({
    slack: { channels: { '*': ['CNEW', 'COLD'] } },
  });
  slack.closed.add('CNEW');
  await ask();
  await expect
    .poll(() => gateway.logs.find(({ webhook }) => webhook === '(slack)')?.cause)
    .toBe('chat.postMessage: not_in_channel, in CNEW');
  slack.closed.clear();
  await settle();
  expect(slack.messages.map(({ channel }) => channel)).toEqual(['COLD', 'CNEW']);
  expect(JSON.stringify(gateway.logs)).not.toContain(slack.settings.bot_token);
});

it('sends nothing more to a channel until its Retry-After is over', { tags: 'system' }, async () => {
  const { gateway, slack, ask, settle } = await startSlackShop();
  slack.intercept = () =>
    slack.calls.length === 1
      ? { status: 429, headers: { 'retry-after': '1' }, body: { ok: false, error: 'ratelimited' } }
      : undefined;
  await ask();
  await expect.poll(() => gateway.logs.some(({ cause }) => cause?.includes('HTTP 429'))).toBe(true);
  await ask();
  await settle();
  const [refused, ...later] = slack.calls;
  expect(later.map(({ at }) => at - refused.at >= 1000)).toEqual([true, true]);
  expect(slack.messages).toHaveLength(2);
});

it('posts nothing about what was decided while Slack was away, and lets a deleted message be', {
  tags: 'system',
}, async () => {
  const { gateway, slack, ask, post, settle } = await startSlackShop();
  const first = await post();
  slack.messages.length = 0;
  await gateway.resume(first.id, { approved: false }, asDesk);
  await settle();
  expect(gateway.logs.map(({ msg }) => msg)).toContain(
    'A Slack message was deleted there, and is not posted again',
  );

  slack.intercept = () => ({ status: 503, body: 'away' });
  const second = await ask();
  await expect.poll(() => slack.calls.length).toBe(3);
  await gateway.resume(second.id, { approved: false }, asDesk);
  slack.intercept = undefined;
  await settle();
  expect(slack.messages).toEqual([]);
});

describeEachStore('Slack messages', (storeConfig) => {
  it('end as the suspension did, when it is decided and deleted while they are on their way', async () => {
    const { gateway, slack, ask, another, settle } = await startSlackShop(storeConfig());
    const other = await another();
    const release = [];
    slack.intercept = () => new Promise((resolve) => release.push(resolve));
    const { id } = await ask([refund(250, { order: 'PRIVATE' })], { user: 'PRIVATE' });
    await expect.poll(() => release.length).toBe(1);
    await other.resume(id, { approved: false, reason: 'PRIVATE' }, asDesk);
    release[0]();
    await expect.poll(() => release.length).toBe(2);
    await gateway.request('DELETE', `/v1/responses/${id}`);
    // Time for a later delivery to overtake the update that is held, if it could.
    slack.intercept = undefined;
    await sleep(200);
    expect(slack.calls).toHaveLength(2);
    release[1]();
    await settle();
    expect(slack.messages.map((message) => linesOf(message).slice(0, -1))).toEqual([
      [
        'A request from app was rejected',
        'shop / refund · high risk · rejected by desk',
        'Its content has been removed.',
      ],
    ]);
  });
});
