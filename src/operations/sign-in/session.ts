import { randomBytes } from 'node:crypto';
import { type Caller, requireRole } from '../../access/keyring.ts';
import { personEverywhere, type SignedIn } from '../../access/people.ts';
import { keyDigest } from '../../config/new-key.ts';
import type { SignInConfig } from '../../config/sections/people.ts';
import { GatewayError } from '../../protocol/errors.ts';
import { mintId } from '../../protocol/ids.ts';
import type { Role } from '../../protocol/roles.ts';
import { auditWrites } from '../../records/audit.ts';
import { type Session, SIGN_IN_TENANT, sessions } from '../../records/sign-in.ts';
import type { Needs } from '../../run/services.ts';

const ended = (cause = 'This session has ended. Sign in again.') => new GatewayError('session_ended', cause);

/** Gives the token for the cookie. Throws for someone who has no role anywhere. */
export async function startSession(
  services: Needs<'clock' | 'config' | 'sealer' | 'store'>,
  identity: SignedIn,
): Promise<string> {
  const { clock, config, store } = services;
  const { issuer, client_id: clientId, session: lifetime } = config.sign_in as SignInConfig;
  const callers = personEverywhere(config, identity);
  if (callers.length === 0) throw new GatewayError('permission_denied', noEntryFor(identity));
  const startedAt = clock.now();
  // A commit stays in one tenant. The entries go first, so that no session is without them.
  await Promise.all(
    callers.map(({ tenant, name, person, via }) => {
      const event = { type: 'person.signed_in', actor: name, person, via } as const;
      const writes = auditWrites(services, tenant, mintId('aud', startedAt), [event]);
      return store.commit(tenant, writes, { durable: true });
    }),
  );
  const token = randomBytes(32).toString('base64url');
  const session = { identity, issuer, clientId, startedAt };
  const terms = { expiresAt: startedAt + lifetime };
  await store.commit(SIGN_IN_TENANT, [sessions.put(SIGN_IN_TENANT, keyDigest(token), session, terms)]);
  return token;
}

export async function readSession({ store }: Needs<'store'>, token: string): Promise<Session> {
  const found = await sessions.read(store, SIGN_IN_TENANT, keyDigest(token));
  if (!found) throw ended();
  return found.value;
}

export async function endSession({ store }: Needs<'store'>, token: string): Promise<void> {
  await store.commit(SIGN_IN_TENANT, [sessions.remove(keyDigest(token))], { durable: true });
}

interface Wanted {
  roles: readonly Role[];
  tenant: string | undefined;
  /** Whether the first tenant will do when none is named. */
  anyTenant?: boolean;
}

/** The session's person under today's configuration. Throws unless they have one of the roles in the tenant. */
export function identifyPerson(
  { config, clock }: Needs<'clock' | 'config'>,
  { identity, issuer, clientId, startedAt }: Session,
  wanted: Wanted,
): { caller: Caller; tenants?: string[] } {
  const { sign_in: settings } = config;
  // Another provider's subjects and groups mean other people.
  if (settings?.issuer !== issuer || settings.client_id !== clientId) throw ended();
  if (clock.now() >= startedAt + settings.session) throw ended();
  const callers = personEverywhere(config, identity);
  if (callers.length === 0) throw ended(noEntryFor(identity));

  const tenants = callers.map(({ tenant }) => tenant);
  if (wanted.tenant === undefined && tenants.length > 1 && !wanted.anyTenant) {
    const message = `Name one of your tenants in the header Sluice-Tenant: ${tenants.join(', ')}.`;
    throw new GatewayError('missing_required_parameter', message, { param: 'Sluice-Tenant' });
  }
  const caller = callers.find(({ tenant }) => tenant === (wanted.tenant ?? tenants[0]));
  if (!caller) {
    const message = `You have no role in the tenant ${JSON.stringify(wanted.tenant)}, only in: ${tenants.join(', ')}.`;
    throw new GatewayError('permission_denied', message, { param: 'Sluice-Tenant' });
  }
  requireRole(caller, wanted.roles);
  return { caller, tenants: tenants.length > 1 ? tenants : undefined };
}

function noEntryFor({ subject, email, isEmailVerified, groups }: SignedIn): string {
  const address = email ? `${email}${isEmailVerified ? '' : ', an address that is not verified'}` : subject;
  const membership = groups.length > 0 ? `the groups ${groups.join(', ')}` : 'no groups';
  return `No entry under \`people\` gives you a role. The provider knows you as ${address}, with ${membership}.`;
}
