import { isIssued } from '../access/issued-keys.ts';
import { type Caller, requireRole } from '../access/keyring.ts';
import type { Claim } from '../access/load.ts';
import { shuttingDown } from '../protocol/errors.ts';
import type { Role } from '../protocol/roles.ts';
import type { Needs } from '../run/services.ts';

/* What every route asks of the instance before, or instead of, an operation of its own. */

/** Whether the gateway has no keys, and so lets everyone in. */
export const isOpenToAll = ({ keyring }: Needs<'keyring'>): boolean => keyring.open;

/** Whether the key may be changed or deleted at any moment, and not only by a reload. */
export const isIssuedKey = (caller: Caller): boolean => isIssued(caller);

/** Throws unless the key is known, and has one of the roles. */
export function identify(
  { keyring }: Needs<'keyring'>,
  key: string | undefined,
  roles: readonly Role[],
): Caller {
  const caller = keyring.authenticate(key);
  requireRole(caller, roles);
  return caller;
}

/** Throws `overloaded` if the instance is serving as many requests as it may. */
export const admitRequest = ({ load, config, runs }: Needs<'config' | 'load' | 'runs'>): Claim =>
  load.enter(config, runs.size);

/** Rejects, with the cause, while the instance should get no requests. */
export async function checkReady({ runs, store }: Needs<'runs' | 'store'>): Promise<void> {
  if (runs.draining) throw shuttingDown();
  await store.ping();
}
