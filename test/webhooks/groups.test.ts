import { expect, it } from 'vitest';
import { refund } from '../support/shop.ts';
import { settled, startReceiver, startShopWith } from './receiver.ts';

const keys = [
  { name: 'app', key: 'app', roles: ['caller', 'admin'] },
  { name: 'bank', key: 'bank', tenant: 'bank' },
  { name: 'ann', key: 'ann', roles: ['reviewer'], groups: ['finance'] },
  { name: 'dee', key: 'dee', roles: ['reviewer'], groups: ['directors'] },
];

async function start(rules, webhooks) {
  const receivers = {};
  for (const name of Object.keys(webhooks)) receivers[name] = await startReceiver();
  const entries = Object.entries(webhooks).map(([name, more]) => [
    name,
    { ...receivers[name].webhook, ...more },
  ]);
  const shop = await startShopWith(
    Object.fromEntries(entries),
    { keys, approval: { refund: rules } },
    { key: 'app' },
  );
  return { ...shop, ...receivers };
}

it('tells a group of its own calls, and of others from their escalation on, with votes and groups', {
  tags: 'system',
}, async () => {
  const { gateway, ask, finance, directors, support, listed, chat } = await start(
    [{ reviewers: ['finance'], approvals: 2, escalate: { after: '1s', to: ['directors'] } }],
    {
      finance: { reviewers: ['finance'] },
      directors: { reviewers: 'directors' },
      support: { reviewers: ['support'] },
      listed: { events: ['suspension.created', 'suspension.decided'] },
      chat: { format: 'slack', events: ['suspension.escalated'] },
    },
  );
  const { id } = await ask();
  await gateway.resume(id, { approved: true }, { key: 'ann' });
  const escalated = await directors.next('suspension.escalated');
  await gateway.resume(id, { approved: true, background: true }, { key: 'dee' });
  await settled(gateway);

  expect([finance, directors, support, listed].map(({ types }) => types())).toEqual([
    ['suspension.created', 'suspension.decided', 'suspension.escalated'],
    ['suspension.decided', 'suspension.escalated'],
    [],
    ['suspension.created', 'suspension.decided'],
  ]);
  expect(escalated).toMatchObject({
    reviewers: ['finance', 'directors'],
    data: { status: 'pending', calls: [{ escalation: { to: ['directors'], done: true } }] },
  });
  expect((await finance.next('suspension.decided')).data.calls[0].approvals.by).toEqual(['ann', 'dee']);
  expect(chat.taken.map(({ blocks }) => blocks.slice(0, 2).map(({ text }) => text.text))).toEqual([
    [
      'A request from app is still waiting, and was escalated',
      expect.stringMatching(
        / · (0 of 2 approvals|1 of 2 approvals: ann) · for finance or directors · escalated to directors$/,
      ),
    ],
  ]);
});

it('tells "*" of every tenant, and names the groups even where the calls are left out', async () => {
  const { gateway, ask, all } = await start(
    [{ when: 'args.amount > 1000', reviewers: ['finance'] }, { when: 'args.amount > 100' }],
    { all: { tenants: ['*'] } },
  );
  await ask([refund(5000, { order: 'x'.repeat(70_000) })]);
  await settled(gateway);
  await ask([refund()], {}, { key: 'bank' });
  await settled(gateway);
  expect(all.taken.map(({ tenant, truncated, reviewers }) => [tenant, truncated, reviewers])).toEqual([
    ['default', true, ['finance']],
    ['bank', undefined, undefined],
  ]);
});
