import { join } from 'node:path';
import { call, keyOf, startDesk } from '../support/desk.ts';

const KEYS = {
  checkout: { roles: ['caller'] },
  abroad: { roles: ['caller'], tenant: 'europe' },
  alice: { roles: ['reviewer'], groups: ['finance'] },
  bob: { roles: ['reviewer'], groups: ['finance'] },
  sam: { roles: ['reviewer'] },
  ida: { roles: ['auditor'] },
  olga: { roles: ['owner'] },
};

const REFUND = { prompt: 'Refund {{amount}} on {{order}}?', editable: true };
const RULES = [
  {
    ...REFUND,
    when: 'args.amount > 5000',
    risk: 'high',
    reviewers: ['finance'],
    approvals: 2,
    separate: true,
    escalate: { after: '4h', to: ['directors'] },
  },
  { ...REFUND, when: 'args.amount > 1000', risk: 'medium', require_reason: true, expires_in: '1h' },
  { ...REFUND, risk: 'low' },
];

export const wipe = call('wipe', { database: 'staging' });
export const ORDER = {
  supplier: 'Acme',
  speed: 'standard',
  address: { city: 'Oslo', floor: 3 },
  lines: [
    { part: 'valve', count: 2 },
    { part: 'pipe', count: 5 },
  ],
};

/** A desk with groups, an auditor, a second tenant and rules for refunds. With `people`, they can sign in. */
export async function startCompany({ people, ...more } = {}, options = {}) {
  const provider =
    people && (await (await import('../support/identity-provider.ts')).startIdentityProvider());
  const desk = await startDesk(
    {
      ...(provider && { ...provider.config, people }),
      keys: Object.entries(KEYS).map(([name, rights]) => ({ name, key: keyOf(name), ...rights })),
      policy: RULES,
      toolsets: { stores: { type: 'module', path: join(import.meta.dirname, 'company-tools.js') } },
      audit: { arguments: true },
      ...more,
    },
    options,
  );
  const suspendAbroad = async (list) => (await desk.ask(list, {}, { key: keyOf('abroad') })).suspension;
  return { ...desk, provider, suspendAbroad };
}
