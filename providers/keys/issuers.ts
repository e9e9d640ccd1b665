import { digestOf } from '../../src/protocol/digest.ts';
import type { Provider } from '../../src/routing/provider.ts';
import type { Endpoint } from '../dialect.ts';

// State from one of several keys is issued as `POOL.KEY`. The first half lets it outlive its key, while the provider
// keeps its name and address. The second is what that key would issue alone.

export const poolOf = ({ name, base_url, headers }: Endpoint): string =>
  digestOf(['keys', name, base_url, headers]).slice(0, 16);

export const pooledIssuer = (pool: string, key: Provider): string => `${pool}.${key.issuer}`;

export const isFromKey = (issuer: string | undefined, key: Provider): boolean =>
  issuer?.endsWith(key.issuer) === true;

export const isFromPool = (issuer: string, pool: string, keys: readonly Provider[]): boolean =>
  issuer.startsWith(pool) || keys.some((key) => isFromKey(issuer, key));

/** A provider with one key or none, which may have had several before. */
export const takingPooledState = (pool: string, provider: Provider): Provider => ({
  ...provider,
  takesStateOf: (issuer) => isFromPool(issuer, pool, [provider]),
});
