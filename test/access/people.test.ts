import { expect, it } from 'vitest';
import { personEverywhere, personIn } from '../../src/access/people.ts';
import { resolveConfig } from '../../src/config/load.ts';
import { temporaryFolder } from '../support/folder.ts';

const keys = ['shop', 'lab'].map((tenant) => ({ name: tenant, key: tenant, tenant }));
const configure = (document) =>
  resolveConfig({ keys, ...document }, { directory: temporaryFolder(), env: {} });
const signedIn = (fields) => ({ subject: 's1', isEmailVerified: true, groups: [], ...fields });
const people = [
  { group: 'finance-emea', tenants: ['shop'], groups: ['finance'] },
  { email: 'Kim@example.com', tenants: '*', roles: ['auditor'], slack: 'U1' },
  { email: 'kim@example.com', tenants: ['lab'], groups: ['safety'] },
  { slack: 'U2', tenants: ['shop'] },
  { group: 'staff', tenants: '*', roles: [], groups: ['staff'] },
];
const rightsOf = (identity) =>
  personEverywhere(configure({ people }), identity).map(
    ({ name, tenant, roles, groups }) => `${name} in ${tenant}: ${[...roles, ...groups].join(' ')}`,
  );

it.each([
  [
    signedIn({ email: 'KIM@example.com', groups: ['finance-emea'] }),
    ['kim@example.com in shop: reviewer auditor finance', 'kim@example.com in lab: auditor reviewer safety'],
  ],
  [{ slack: 'U1' }, ['kim@example.com in shop: auditor', 'kim@example.com in lab: auditor reviewer safety']],
  [{ slack: 'U2' }, ['slack:U2 in shop: reviewer']],
  [
    signedIn({ email: 'kim@example.com', isEmailVerified: false, groups: ['finance-emea'] }),
    ['sub:s1 in shop: reviewer finance'],
  ],
  // A key's name, which would make them the key that began a run.
  [signedIn({ email: 'shop', groups: ['finance-emea'] }), ['sub:s1 in shop: reviewer finance']],
  [signedIn({ email: '\u212Aim@example.com' }), []],
  [signedIn({ groups: ['finance', 'staff'] }), []],
  [{ slack: 'U3' }, []],
])("gives %j each entry's rights in that entry's tenants alone", (identity, rights) => {
  expect(rightsOf(identity)).toEqual(rights);
});

it('knows a person by one address, however they come', () => {
  const config = configure({ people, keys: [{ name: 'k', key: 'k', person: 'Kim@Example.com' }] });
  const unverified = signedIn({ email: 'Kim@example.com', isEmailVerified: false, groups: ['finance-emea'] });
  expect(personIn(config, unverified, 'shop').knownAs).toEqual(['sub:s1', 'kim@example.com', 'slack:U1']);
  expect(personIn(config, { slack: 'U1' }, 'shop').knownAs).toEqual(['slack:U1', 'kim@example.com']);
  expect(config.keys[0].person).toBe('kim@example.com');
});

const sign_in = { issuer: 'https://login.example.com', client_id: 'sluice' };

it.each([
  [{ people: [{ email: 'a@b.c', roles: ['caller'] }] }, 'a person cannot be a caller'],
  [{ people: [{ roles: ['reviewer'] }] }, 'say who is meant'],
  [{ people: [{ group: 'g', slack: 'U1' }] }, 'a group is many people'],
  [{ people: [{ email: '*@example.com' }] }, "expected one person's address"],
  [{ people: [{ slack: '@kim' }] }, 'expected a Slack member id'],
  [{ people: [...people, { email: 'lee@example.com', slack: 'U1' }] }, 'the Slack id of kim@example.com'],
  [{ sign_in }, 'server.public_url: is required with sign_in'],
  [{ sign_in: { ...sign_in, issuer: 'http://localhost.example.com' } }, 'expected https://'],
  [
    { sign_in: { ...sign_in, issuer: 'https://a.example/.well-known/openid-configuration' } },
    'without /.well',
  ],
  [{ sign_in: { ...sign_in, scope: 'email' } }, 'must include openid'],
])('refuses %j', (document, cause) => {
  expect(() => configure(document)).toThrow(cause);
});
