import type { SignedIn } from '../access/people.ts';
import { recordKind } from './format.ts';

/** A person may have several tenants, so sessions are kept under a name that no tenant can have. */
export const SIGN_IN_TENANT = '(sign-in)';

/** Who signed in, and no rights: those come from the configuration in force. */
export interface Session {
  identity: SignedIn;
  issuer: string;
  clientId: string;
  startedAt: number;
}

/** By the digest of the cookie's value. */
export const sessions = recordKind<Session>('session');
