import { calls, refund, startShop } from '../../support/shop.ts';

const key = (name, roles, more) => ({ name, key: `key-of-${name}`, roles, ...more });

export const KEYS = [
  key('app', ['caller', 'reviewer'], { groups: ['finance'], person: 'dev@example.com' }),
  key('dev', ['reviewer'], { groups: ['finance'], person: 'Dev@example.com' }),
  key('one', ['caller', 'reviewer'], { groups: ['finance'], person: 'one@example.com' }),
  key('one-phone', ['reviewer'], { groups: ['finance'], person: 'one@example.com' }),
  key('two', ['caller', 'reviewer'], { groups: ['finance'] }),
  key('three', ['caller', 'reviewer'], { groups: ['finance'] }),
  key('customer', ['caller', 'reviewer'], { groups: ['finance'], person: 'customer@example.com' }),
  key('helpdesk', ['caller', 'reviewer'], { groups: ['support'] }),
  key('director', ['reviewer'], { groups: ['directors'] }),
  key('auditor', ['auditor']),
];

export const RULES = [
  { when: 'args.amount > 50000', action: 'deny', reason: 'Use the bank.' },
  {
    when: 'args.amount > 5000',
    reviewers: ['finance'],
    approvals: 2,
    separate: true,
    escalate: { after: '4h', to: ['directors'] },
  },
  { when: 'args.amount > 100', reviewers: ['support', 'finance'] },
];

export const as = (name) => ({ key: `key-of-${name}` });

/** A shop under `rules`, whose requests come from the key `app`, for the user `customer@example.com`. */
export async function startOffice({ rules = RULES, ...config } = {}, options = {}) {
  const shop = await startShop(
    { approval: { refund: rules }, keys: KEYS, audit: { arguments: true }, ...config },
    { ...as('app'), ...options },
  );
  const { gateway } = shop;
  return {
    ...shop,
    ask: (amount, fields) => shop.ask([refund(amount)], { user: 'Customer@example.com', ...fields }),
    willCall: (...list) => shop.upstream.reply(calls(...list)),
    vote: (name, { id }, decision = { approved: true }, at = gateway) =>
      at.request('POST', `/v1/responses/${id}/resume`, decision, as(name)),
    amounts: () => shop.ledger().map(({ args }) => args.amount),
    useRules: (refund, more) =>
      gateway.reload({
        toolsets: { ...shop.config.toolsets, shop: { ...shop.config.toolsets.shop, approval: { refund } } },
        ...more,
      }),
    shown: async ({ suspension }) => (await gateway.request('GET', `/v1/suspensions/${suspension.id}`)).body,
    audit: async (query = '') =>
      (await gateway.request('GET', `/v1/audit?order=asc&limit=100&${query}`, undefined, as('auditor'))).body
        .data,
  };
}
