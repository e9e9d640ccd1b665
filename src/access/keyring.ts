import { keyDigest } from '../config/new-key.ts';
import type { KeyConfig } from '../config/sections/keys.ts';
import { GatewayError } from '../protocol/errors.ts';
import { ROLES, type Role } from '../protocol/roles.ts';

/** Who is asking, and what they may do. It never holds the key. */
export interface Caller extends Omit<KeyConfig, 'key' | 'key_sha256'> {
  /** Changes when the key's value does. */
  fingerprint: string;
  /** Set for a person who came without a key. Their `name` is their `person`, which no key's name can be. */
  via?: 'sign_in' | 'slack';
  /** What else the person goes by, such as their subject at the identity provider. Sharing one makes two voters one. */
  knownAs?: string[];
}

export type Keyring = ReturnType<typeof createKeyring>;

const ANYONE: Caller = {
  name: 'anonymous',
  tenant: 'default',
  roles: [...ROLES],
  toolsets: [],
  fingerprint: '',
};

export function createKeyring(keys: readonly KeyConfig[], open = keys.length === 0) {
  // Looking up a hash takes no time that depends on how much of a key was right.
  const byHash = new Map<string, Caller>();
  for (const { key, key_sha256, ...rights } of keys) {
    const hash = key_sha256?.toLowerCase() ?? keyDigest(key ?? '');
    byHash.set(hash, { ...rights, fingerprint: keyDigest(hash).slice(0, 8) });
  }
  const callers = open ? [ANYONE] : [...byHash.values()];

  return {
    /** True when neither keys nor sign-in are configured, and everyone has every role. */
    open,
    callers,
    /** Throws `invalid_api_key`. */
    authenticate(key: string | undefined): Caller {
      if (open) return ANYONE;
      const caller = key ? byHash.get(keyDigest(key)) : undefined;
      if (caller) return caller;
      const cause = key ? 'This API key is not known to the gateway' : 'No API key was given';
      throw new GatewayError(
        'invalid_api_key',
        `${cause}. Send one of its keys as 'Authorization: Bearer KEY'.`,
        {
          headers: { 'www-authenticate': 'Bearer' },
        },
      );
    },
    /** The key that this one has become: it may have a new value or a new name, but not both. */
    successorOf({ name, tenant, fingerprint }: Pick<Caller, 'name' | 'tenant' | 'fingerprint'>) {
      const own = callers.filter((caller) => caller.tenant === tenant);
      return own.find((key) => key.name === name) ?? own.find((key) => key.fingerprint === fingerprint);
    },
  };
}

export function requireRole(caller: Caller, roles: readonly Role[], action = 'This route'): void {
  if (roles.some((role) => caller.roles.includes(role))) return;
  const who = caller.via ? caller.name : `the key '${caller.name}'`;
  const message = `${action} needs the role ${roles.join(' or ')}, which ${who} does not have.`;
  throw new GatewayError('permission_denied', message);
}
