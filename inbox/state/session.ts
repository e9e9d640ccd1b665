import { createContext } from 'preact';
import { useContext } from 'preact/hooks';
import { ApiError, isSendableKey, type KeyInfo, ReviewApi } from '../../client/review/api.ts';

const UNKNOWN_KEY = 'The gateway does not know this key.';

/** The reader in one of their tenants. */
export interface Membership extends KeyInfo {
  api: ReviewApi;
}

export interface Session {
  name: string;
  memberships: Membership[];
  /** Absent on a gateway without keys. */
  signOut?(): Promise<void>;
  /** For when the gateway refuses the key or the cookie. */
  onRefused(error: ApiError): void;
}

export const SessionContext = createContext<Session | undefined>(undefined);
export const useSession = () => useContext(SessionContext) as Session;

export const withRole = (memberships: Membership[], ...wanted: string[]): Membership[] =>
  memberships.filter(({ roles }) => roles.some((role) => wanted.includes(role)));

/** Without a key, the browser's cookie speaks for the reader, if it has one. */
export async function membershipsOf(key: string | undefined): Promise<[Membership, ...Membership[]]> {
  if (key && !isSendableKey(key)) throw new ApiError(UNKNOWN_KEY, 401);
  const baseUrl = new URL('v1', location.href).href;
  async function membershipIn(tenant?: string): Promise<Membership> {
    const info = await new ReviewApi(baseUrl, key, tenant).get<KeyInfo>('/key');
    return { ...info, api: new ReviewApi(baseUrl, key, info.via && info.tenant) };
  }
  const first = await membershipIn().catch((error: ApiError) => {
    throw key && error.status === 401 ? new ApiError(UNKNOWN_KEY, 401) : error;
  });
  const others = first.tenants?.filter((tenant) => tenant !== first.tenant) ?? [];
  return [first, ...(await Promise.all(others.map(membershipIn)))];
}

const signInApi = () => new ReviewApi(new URL('auth', location.href).href, undefined);

export const offersSignIn = async (): Promise<boolean> =>
  (await signInApi().get<{ sign_in: boolean }>('/status')).sign_in;

export const logOut = () => signInApi().send('/logout', {});
