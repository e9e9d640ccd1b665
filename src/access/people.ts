import type { Config } from '../config/schema.ts';
import { tenantsOf } from '../config/sections/keys.ts';
import type { PersonConfig } from '../config/sections/people.ts';
import { EMAIL_ADDRESS, foldCase } from '../config/sections/values.ts';
import type { Caller } from './keyring.ts';

/** What the identity provider said of someone when they signed in. */
export interface SignedIn {
  subject: string;
  email?: string;
  isEmailVerified: boolean;
  groups: string[];
}

export type Identity = SignedIn | { slack: string };

type Directory = Pick<Config, 'keys' | 'people'>;

interface Person {
  name: string;
  knownAs: string[];
  entries: PersonConfig[];
}

const distinct = <Value>(values: (Value | undefined)[]) =>
  [...new Set(values)].filter((value) => value !== undefined);

/**
 * A person as the caller of one tenant, or nothing if they have no role there.
 *
 * @example
 * personIn(config, { slack: 'U024BE7LH' }, 'shop');
 */
export function personIn(directory: Directory, identity: Identity, tenant: string): Caller | undefined {
  const { name, knownAs, entries } = find(directory, identity);
  const here = entries.filter(({ tenants }) => tenants.includes(tenant) || tenants.includes('*'));
  const roles = distinct(here.flatMap((entry) => entry.roles));
  if (roles.length === 0) return undefined;
  const groups = distinct(here.flatMap((entry) => entry.groups));
  const via = 'slack' in identity ? 'slack' : 'sign_in';
  return { name, person: name, via, knownAs, tenant, roles, groups, toolsets: [], fingerprint: '' };
}

/** The same, in every tenant where they have a role. */
export function personEverywhere(directory: Directory, identity: Identity): Caller[] {
  return everyTenant(directory).flatMap((tenant) => personIn(directory, identity, tenant) ?? []);
}

/** The tenants that a key or a person can be in. */
export function everyTenant({ keys, people }: Directory): string[] {
  const named = people.flatMap(({ tenants }) => tenants).filter((tenant) => tenant !== '*');
  return distinct([...tenantsOf({ keys, people }), ...named]);
}

/** A name has an `@` or a `:`, so that it is never a key's. */
function find({ people }: Directory, identity: Identity): Person {
  const own = 'slack' in identity ? `slack:${identity.slack}` : `sub:${identity.subject}`;
  const claimed = 'slack' in identity ? addressOfMember(people, identity.slack) : addressOf(identity);
  const verified = 'slack' in identity || identity.isEmailVerified ? claimed : undefined;
  const isNamed = ({ slack, group }: PersonConfig) =>
    'slack' in identity ? slack === identity.slack : group !== undefined && identity.groups.includes(group);
  const members = people.filter(({ email, slack }) => slack && email && email === claimed);
  return {
    name: verified ?? own,
    // An address that is not verified gives no right, but may take a second vote away.
    knownAs: distinct([own, claimed, ...members.map(({ slack }) => `slack:${slack}`)]),
    entries: people.filter((entry) => isNamed(entry) || (verified && entry.email === verified)),
  };
}

const addressOf = ({ email }: SignedIn) => (email && EMAIL_ADDRESS.test(email) ? foldCase(email) : undefined);

const addressOfMember = (people: PersonConfig[], member: string) =>
  people.find(({ slack, email }) => slack === member && email)?.email;
