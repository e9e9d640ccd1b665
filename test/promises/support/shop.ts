import { join } from 'node:path';
import { BANK_TOKEN, PAYMENT, startBank } from './bank.ts';
import { startModel } from './model.ts';
import { startReceiver } from './receiver.ts';

const KEYS = {
  checkout: { tenant: 'shop' },
  amy: { tenant: 'shop', roles: ['reviewer'] },
  thrifty: { tenant: 'shop', limits: { tokens_per_month: 10 } },
  notified: { tenant: 'notified' },
};
export const keyOf = (name) => `the-key-of-${name}`;
export const as = (name) => ({ key: keyOf(name) });
export const LEASE_MS = 3000;

/** What stands around the gateway, and a configuration in the first release's words with every kind of toolset. */
export async function startShop({ store, secret }) {
  const [bank, model, receiver] = await Promise.all([startBank(), startModel(), startReceiver()]);
  const config = {
    server: { public_url: 'https://sluice.example', shutdown_grace: '100ms' },
    store: { ...store, lease: `${LEASE_MS}ms` },
    secret,
    keys: Object.entries(KEYS).map(([name, entry]) => ({ name, key: keyOf(name), ...entry })),
    providers: { main: model.provider },
    // A story's failing step must not take the others' model away.
    routing: { breaker: { failures: 1000 } },
    models: {
      support: {
        targets: ['main/m'],
        toolsets: ['payments', 'vouchers', 'transfers', 'questions', 'billing'],
      },
      clerk: { targets: ['main/m'] },
    },
    toolsets: {
      payments: { type: 'module', path: join(import.meta.dirname, 'tools.js') },
      vouchers: {
        type: 'http',
        tools: { voucher: { url: `${bank.url}/voucher`, parameters: PAYMENT } },
        approval: { voucher: { when: 'args.amount > 100' } },
      },
      transfers: {
        type: 'mcp',
        url: bank.mcpUrl,
        headers: { authorization: `Bearer ${BANK_TOKEN}` },
        approval: { wire: 'always' },
      },
      questions: {
        type: 'ask',
        tools: {
          choose: { parameters: PAYMENT, ask: { type: 'select', prompt: 'How?', options: ['cash', 'card'] } },
        },
      },
      billing: { type: 'agent', model: 'clerk', description: 'Handles refunds.', toolsets: ['payments'] },
    },
    mcp: { allowed_urls: [bank.mcpUrl] },
    webhooks: { backend: { ...receiver.webhook, tenants: ['notified'] } },
  };
  return { bank, model, receiver, config };
}

/** One story's view of the shop. The order's name is also what its user asks. */
export function openOrder(shop, name) {
  const { bank, model } = shop;
  const context = Object.fromEntries(['quote', 'refund', 'offer'].map((tool) => [tool, { bank: bank.url }]));
  const booked = () => bank.ledger.filter(({ order }) => order === name);
  return {
    ...shop,
    name,
    booked,
    effects: () => booked().map(({ effect }) => effect),
    call: (tool, amount) => ({ name: tool, arguments: { order: name, amount } }),
    /** Gives the request on which the model takes these steps. */
    request(steps, fields) {
      const request = { model: 'support', input: name, context, ...fields };
      model.plan(request.input, steps);
      return request;
    },
    /** The texts that the model last got with this question. */
    seen: (question = name) => model.historiesOf(question).at(-1),
  };
}
