import { ISSUED_PREFIX, keyDigest } from '../config/new-key.ts';
import type { Config } from '../config/schema.ts';
import { isOpen } from '../config/sections/keys.ts';
import { GatewayError } from '../protocol/errors.ts';
import { ROLES, type Role } from '../protocol/roles.ts';
import type { Caller } from './caller.ts';
import { type IssuedSource, issuedCallers } from './issued-callers.ts';
import { isIssued, lastingNameOf } from './issued-keys.ts';

export type { Caller };

export type Keyring = ReturnType<typeof createKeyring>;

const ANYONE: Caller = {
  name: 'anonymous',
  tenant: 'default',
  roles: [...ROLES],
  toolsets: [],
  fingerprint: '',
};

type KeyIdentity = Pick<Caller, 'name' | 'fingerprint'>;

/** A key in the file may have a new value or a new name, but not both. An issued key is never taken for another. */
export const isSameKey = (one: KeyIdentity, other: KeyIdentity): boolean =>
  one.fingerprint === other.fingerprint || lastingNameOf(one) === lastingNameOf(other);

/** Without `source`, it has only the keys of the file. */
export function createKeyring(config: Config, source?: IssuedSource) {
  const open = isOpen(config);
  const issued = source && !open ? issuedCallers(config, source) : undefined;
  // Looking up a hash takes no time that depends on how much of a key was right.
  const byHash = new Map<string, Caller>();
  for (const { key, key_sha256, ...rights } of config.keys) {
    const hash = key_sha256?.toLowerCase() ?? keyDigest(key ?? '');
    byHash.set(hash, { ...rights, fingerprint: keyDigest(hash).slice(0, 8) });
  }
  const callers = open ? [ANYONE] : [...byHash.values()];

  return {
    /** True when neither keys nor sign-in are configured, and everyone has every role. */
    open,
    /** Those of the file. */
    callers,
    /** Throws `invalid_api_key`, or, for an issued key, `store_unavailable`. */
    authenticate(key: string | undefined): Caller {
      if (open) return ANYONE;
      const hash = key ? keyDigest(key) : '';
      const found = byHash.get(hash) ?? (key?.startsWith(ISSUED_PREFIX) ? issued?.withHash(hash) : undefined);
      if (typeof found === 'object') return found;
      const cause = found ?? (key ? 'This API key is not known to the gateway' : 'No API key was given');
      throw new GatewayError(
        'invalid_api_key',
        `${cause}. Send one of its keys as 'Authorization: Bearer KEY'.`,
        {
          headers: { 'www-authenticate': 'Bearer' },
        },
      );
    },
    /** The key that this one has become. See `isSameKey`. */
    async successorOf({ name, tenant, fingerprint }: KeyIdentity & { tenant: string }) {
      if (isIssued({ fingerprint })) return issued?.withId(fingerprint);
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
