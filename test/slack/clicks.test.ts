import { expect, it } from 'vitest';
import { startGateway } from '../support/gateway.ts';
import { refund } from '../support/shop.ts';
import { describeEachStore } from '../support/stores.ts';
import { startReceiver } from '../webhooks/receiver.ts';
import { linesOf } from './block-kit.ts';
import { crafted, keys, labelsOf, people, startSlackShop } from './support.ts';

describeEachStore('a click', (storeConfig) => {
  it('decides as its person, once, and is refused when it is sent again to any instance', async () => {
    const { gateway, slack, post, another, ledger, settle, stored } = await startSlackShop(storeConfig());
    const other = await another();
    const { suspension, message } = await post();
    const shown = structuredClone(message);
    const request = slack.sign(slack.clickPayload('UANN', message, 'Approve'));
    const answers = await Promise.all([gateway, other, other].map((each) => slack.send(each, request)));
    expect(answers.map(({ status, body }) => [status, body.error?.message ?? body]).sort()).toEqual([
      [200, ''],
      ...Array(2).fill([401, "This request was not taken as Slack's: it has been sent before."]),
    ]);
    await expect.poll(ledger).toMatchObject([{ tool: 'refund', args: { amount: 250 } }]);
    expect((await stored(suspension)).calls[0].decision).toMatchObject({
      approved: true,
      by: 'ann@example.com',
    });
    await settle();
    expect(linesOf(message)).toContain('shop / refund · high risk · approved by ann@example.com');
    expect(slack.notices).toEqual([]);

    await slack.click(other, 'UBOB', shown, 'Approve');
    await slack.click(other, 'USAM', shown, 'Reject');
    await expect
      .poll(() => slack.notices)
      .toMatchObject([
        { user: 'UBOB', text: 'This was already approved by ann@example.com.' },
        { user: 'USAM', text: expect.stringContaining('a decision cannot be changed') },
      ]);
    expect(ledger()).toHaveLength(1);
  });
});

it('rejects, and the held response goes on without the call', async () => {
  const { gateway, slack, ask, ledger } = await startSlackShop({ alias: { hold: '1m' } });
  const response = ask();
  await expect.poll(() => slack.messages).toHaveLength(1);
  await slack.click(gateway, 'UANN', slack.messages[0], 'Reject');
  expect(await response).toMatchObject({ status: 'completed' });
  await expect.poll(() => slack.messages[0].text).toBe('A request from app was rejected');
  expect(ledger()).toEqual([]);
});

it('takes only what Slack signed lately, with any of its secrets', async () => {
  const { gateway, slack, post, stored } = await startSlackShop({
    slack: { signing_secret: ['new', 'old'] },
  });
  const { suspension, message } = await post();
  const payload = slack.clickPayload('UANN', message, 'Reject');
  const good = slack.sign(payload, { key: 'old' });
  const withHeader = (name, value) => ({ ...good, headers: { ...good.headers, [name]: value } });
  const earlier = String(good.headers['x-slack-request-timestamp'] - 1);
  for (const [request, status, cause] of [
    [slack.sign(payload, { key: 'other' }), 401, 'does not match'],
    [{ ...good, body: good.body.replace('UANN', 'UBOB') }, 401, 'does not match'],
    [{ ...good, body: good.body.replace('+', '%20') }, 401, 'does not match'],
    [withHeader('x-slack-request-timestamp', earlier), 401, 'does not match'],
    [withHeader('x-slack-request-timestamp', 'NaN'), 401, 'no X-Slack-Request-Timestamp'],
    [withHeader('x-slack-signature', 'v0=00'), 401, 'no X-Slack-Signature'],
    [slack.sign(payload, { key: 'old', at: Date.now() - 310_000 }), 401, 'five minutes'],
    [slack.sign(payload, { key: 'old', at: Date.now() + 330_000 }), 401, 'five minutes'],
    [slack.sign({ type: 'shortcut' }, { key: 'new' }), 400, 'payload.type'],
    [slack.sign(crafted(payload, { revision: -1 }), { key: 'new' }), 400, 'payload.actions.0.value.revision'],
    [{ ...good, body: 'x'.repeat(600_000) }, 413, 'No request from Slack'],
  ])
    expect(await slack.send(gateway, request), cause).toMatchObject({
      status,
      body: { error: { message: expect.stringContaining(cause) } },
    });
  expect((await stored(suspension)).status).toBe('pending');
  await slack.send(gateway, good);
  await expect.poll(async () => (await stored(suspension)).status).toBe('resumed');

  const without = await slack.send(await startGateway(), good);
  expect([without.status, without.body.error.message]).toEqual([404, expect.stringContaining('no `slack`')]);
});

it("lets nobody click but a reviewer of the request's tenant, and tells the others so alone", async () => {
  const { gateway, slack, post, stored } = await startSlackShop({
    keys: [...keys, { name: 'bank', key: 'bank', tenant: 'bank' }],
    people: [...people, { slack: 'UBANK', tenants: ['bank'] }, { slack: 'UAUDIT', roles: ['auditor'] }],
    slack: { channels: { '*': { id: 'CALL', tenants: ['default'] } } },
  });
  const { suspension, message } = await post();
  const before = structuredClone(message);
  for (const user of ['USTRANGER', 'UBANK', 'UAUDIT']) await slack.click(gateway, user, message, 'Approve');
  await slack.send(
    gateway,
    slack.sign(crafted(slack.clickPayload('UBANK', message, 'Approve'), { tenant: 'bank' })),
  );
  const notReviewer = expect.stringContaining('You are not a reviewer');
  await expect
    .poll(() => slack.notices)
    .toMatchObject([
      { user: 'USTRANGER', text: notReviewer },
      { user: 'UBANK', text: notReviewer },
      { user: 'UAUDIT', text: notReviewer },
      { user: 'UBANK', text: expect.stringContaining('There is no suspension') },
    ]);
  expect((await stored(suspension)).status).toBe('pending');
  expect(slack.messages).toEqual([before]);
});

it('fetches no response_url that is not under api_url, and answers through the API instead', async () => {
  const { gateway, slack, post } = await startSlackShop();
  const elsewhere = await startReceiver();
  const { message } = await post();
  const { origin } = slack;
  const urls = [
    elsewhere.webhook.url,
    `${origin}/apiary`,
    `${origin}/api/../admin`,
    `${origin}/api/%2e%2e/admin`,
    'no URL',
  ];
  for (const response_url of urls)
    await slack.send(
      gateway,
      slack.sign({ ...slack.clickPayload('USTRANGER', message, 'Approve'), response_url }),
    );
  await expect.poll(() => slack.notices.map(({ by }) => by)).toEqual(urls.map(() => 'chat.postEphemeral'));
  expect(slack.calls).toHaveLength(1 + urls.length);
  expect(elsewhere.tries).toEqual([]);
});

it('offers no Approve where it cannot show all that would be approved, and takes no crafted one', async () => {
  const form = { type: 'text', prompt: 'Which account?' };
  const { gateway, slack, post, ledger, stored } = await startSlackShop({
    toolsets: { ask: { type: 'ask', tools: { account: { ask: form } } } },
    alias: { toolsets: ['shop', 'ask'] },
  });
  const cases = [
    [refund(250, { order: '😀'.repeat(9000) }), 'its arguments are too long to show here'],
    [
      refund(250, { order: 'A\u202e7' }),
      'its arguments have characters that cannot be shown here as they are',
    ],
    [{ name: 'refund', arguments: '{"order":"A\\u200b7","amount":250}' }, 'its arguments have characters'],
    [refund(250, { order: 'A&amp;7' }), 'its arguments have characters'],
    [{ name: 'account', arguments: {} }, 'it needs an answer in a form'],
  ];
  const { suspension } = await post(cases.map(([call]) => call));
  for (const [index, [, why]] of cases.entries()) {
    const message = slack.messages[index];
    expect(labelsOf(message)).toEqual(['Reject']);
    expect(linesOf(message).slice(-2)).toEqual([
      expect.stringContaining(why),
      expect.stringContaining('/inbox#'),
    ]);
    expect(linesOf(message).join()).not.toMatch(/[\u202e\u200b]/);
    await slack.send(
      gateway,
      slack.sign(crafted(slack.clickPayload('UANN', message, 'Reject'), { approved: true })),
    );
    await expect.poll(() => slack.notices[index]?.text).toContain(why);
  }
  expect((await stored(suspension)).calls.filter(({ decision }) => decision)).toEqual([]);

  for (const message of slack.messages) await slack.click(gateway, 'UANN', message, 'Reject');
  await expect.poll(async () => (await stored(suspension)).status).toBe('resumed');
  expect(ledger()).toEqual([]);
});

it('answers Slack without waiting for work that hangs', { tags: 'system' }, async () => {
  const { gateway, slack, post } = await startSlackShop({ slack: { timeout: '1m' } });
  const { message } = await post();
  let release;
  slack.intercept = () => new Promise((resolve) => (release = resolve));
  expect(await slack.click(gateway, 'USTRANGER', message, 'Approve')).toMatchObject({
    status: 200,
    body: '',
  });
  expect(slack.notices).toEqual([]);
  release();
  await expect.poll(() => slack.notices).toMatchObject([{ user: 'USTRANGER' }]);
});
