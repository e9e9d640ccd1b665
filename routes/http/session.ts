import { isDeepStrictEqual } from 'node:util';
import type { Config } from '../../src/config/schema.ts';
import { identifyPerson, readSession } from '../../src/operations/sign-in/session.ts';
import { GatewayError, hasCode } from '../../src/protocol/errors.ts';
import type { Role } from '../../src/protocol/roles.ts';
import type { Exchange, Request } from '../route.ts';
import type { Served } from './request-log.ts';

const RECHECK_MS = 1000;

/** Lets a request in by its session cookie, and cuts it off if it outlasts the session or the person's rights. */
export async function authenticatePerson(
  served: Served,
  token: string,
  { roles, anyTenant }: { roles: readonly Role[]; anyTenant?: boolean },
): Promise<void> {
  const { services, request, reply } = served;
  // Shared caches know to pass over an answer to Authorization, but not one to a cookie.
  reply.header('cache-control', 'no-store');
  refuseCrossSite(services.config, request);
  const session = await readSession(services, token);
  const wanted = { roles, anyTenant, tenant: request.headers['sluice-tenant']?.toString() };
  const { caller, tenants } = identifyPerson(services, session, wanted);

  function hasSameRights(): boolean {
    try {
      const now = identifyPerson(served.currentServices?.() ?? services, session, wanted);
      return isDeepStrictEqual(now.caller, caller);
    } catch {
      return false;
    }
  }
  Object.assign(served, { caller, tenants, hasSameRights } satisfies Partial<Exchange>);

  async function recheck(): Promise<void> {
    const isSignedOut = await readSession(services, token).then(
      () => false,
      (error) => hasCode(error, 'session_ended'),
    );
    if (reply.raw.closed || reply.raw.writableEnded) return;
    if (isSignedOut || !hasSameRights()) reply.raw.destroy();
    else cancel = services.clock.after(RECHECK_MS, recheck);
  }
  let cancel = services.clock.after(RECHECK_MS, recheck);
  reply.raw.once('close', () => cancel());
}

/** SameSite is not enough: a browser sends the cookie for a page on another port or a neighbouring host too. */
export function refuseCrossSite({ server }: Config, { method, headers }: Request): void {
  const own = new URL(server.public_url ?? '').origin;
  const { origin, 'sec-fetch-site': site } = headers;
  const isForeign =
    (origin ?? own) !== own || (site !== undefined && !['same-origin', 'none'].includes(site));
  const onlyReads = method === 'GET' || method === 'HEAD';
  if (!isForeign && (onlyReads || origin === own || site === 'same-origin')) return;
  const message = `A session works only from the gateway's own pages, at ${own}. Programs use a key.`;
  throw new GatewayError('permission_denied', message);
}
