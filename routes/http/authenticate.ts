import type { IncomingHttpHeaders } from 'node:http';
import type { Caller } from '../../src/access/keyring.ts';
import { identify, isIssuedKey, isOpenToAll } from '../../src/operations/instance.ts';
import { GatewayError } from '../../src/protocol/errors.ts';
import type { Role } from '../../src/protocol/roles.ts';
import type { Needs } from '../../src/run/services.ts';
import type { Exchange } from '../route.ts';
import { sessionCookie } from './cookies.ts';

const LOOPBACK_HOST = /^(localhost|127(\.\d{1,3}){3}|\[::1\])(:\d+)?$/i;

export function authenticate(
  services: Needs<'keyring'>,
  headers: IncomingHttpHeaders,
  roles: readonly Role[],
): Caller {
  if (isOpenToAll(services)) refuseForeignPages(headers);
  const caller = identify(services, keyIn(headers), roles);
  if ((headers['sluice-tenant'] ?? caller.tenant) === caller.tenant) return caller;
  const message = `The key '${caller.name}' is of the tenant '${caller.tenant}' alone.`;
  throw new GatewayError('permission_denied', message, { param: 'Sluice-Tenant' });
}

/** The session's token, unless a key was given: a wrong key must not pass on the strength of a cookie. */
export function sessionTokenIn(
  { config }: Needs<'config'>,
  headers: IncomingHttpHeaders,
): string | undefined {
  return config.sign_in && keyIn(headers) === undefined ? sessionCookie(config).read(headers) : undefined;
}

function keyIn(headers: IncomingHttpHeaders): string | undefined {
  const given =
    headers.authorization?.replace(/^Bearer\s+/i, '') ?? headers['x-api-key'] ?? headers['api-key'];
  return typeof given === 'string' ? given.trim() : undefined;
}

const rightsOf = ({ tenant, name, roles, groups, person }: Caller) =>
  JSON.stringify([tenant, name, roles, groups, person]);

/** Whether the key or person of a long request would still be let in, with the same rights, after the changes since. */
export function isStillAccepted(exchange: Exchange, roles: readonly Role[]): boolean {
  const { services, currentServices, request, caller, hasSameRights } = exchange;
  if (hasSameRights) return hasSameRights();
  const now = currentServices?.() ?? services;
  if (now === services && !isIssuedKey(caller)) return true;
  try {
    return rightsOf(authenticate(now, request.headers, roles)) === rightsOf(caller);
  } catch {
    return false;
  }
}

/** Without keys, any web page that the user opens could otherwise reach the gateway through their browser. */
function refuseForeignPages({ host = '', origin }: IncomingHttpHeaders): void {
  if (LOOPBACK_HOST.test(host) && (origin === undefined || origin === `http://${host}`)) return;
  const message =
    'A gateway without keys answers only on localhost, and to no other web page. Configure `keys` to open it up.';
  throw new GatewayError('permission_denied', message);
}
