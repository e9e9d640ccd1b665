import type { Challenge, IdentityProvider } from '../../access/identity-provider.ts';
import { GatewayError } from '../../protocol/errors.ts';
import { SIGN_IN_TENANT } from '../../records/sign-in.ts';
import type { Needs } from '../../run/services.ts';
import { requireStore } from '../../store/unavailable.ts';
import { startSession } from './session.ts';

/** How long someone may take at the provider. */
export const LOG_IN_MS = 10 * 60_000;

/** It travels sealed in a cookie, so that a stranger cannot fill the store by beginning sign-ins. */
interface Attempt extends Challenge {
  returnTo: string;
  expiresAt: number;
}

export function requireSignIn({ identityProvider }: Needs<'identityProvider'>): IdentityProvider {
  if (identityProvider) return identityProvider;
  throw new GatewayError('not_found', 'This gateway has no `sign_in` in its configuration.');
}

/** Gives the provider's address, and what the browser must bring back from there. */
export async function beginLogIn(services: Needs<'clock' | 'identityProvider' | 'sealer'>, returnTo: string) {
  const { url, challenge } = await requireSignIn(services).begin();
  const attempt: Attempt = { ...challenge, returnTo, expiresAt: services.clock.now() + LOG_IN_MS };
  return { url, state: challenge.state, sealed: services.sealer.seal(SIGN_IN_TENANT, attempt) };
}

/** Checks the provider's answer, and gives the new session's token. */
export async function finishLogIn(
  services: Needs<'clock' | 'config' | 'identityProvider' | 'sealer' | 'store'>,
  answer: URLSearchParams,
  sealed: string | undefined,
): Promise<{ token: string; returnTo: string }> {
  const provider = requireSignIn(services);
  const attempt = openAttempt(services, sealed);
  if (!attempt || attempt.expiresAt <= services.clock.now())
    throw new GatewayError(
      'sign_in_failed',
      `This browser began no such sign-in at ${services.config.server.public_url} in the last ten minutes, ` +
        'or it keeps no cookies.',
    );
  // Before the code is spent.
  requireStore(services.store);
  const token = await startSession(services, await provider.finish(answer, attempt));
  return { token, returnTo: attempt.returnTo };
}

function openAttempt({ sealer }: Needs<'sealer'>, sealed = ''): Attempt | undefined {
  try {
    return sealer.open<Attempt>(SIGN_IN_TENANT, sealed);
  } catch {
    return undefined;
  }
}
