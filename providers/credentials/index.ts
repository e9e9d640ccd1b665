import type { Dialect, Endpoint } from '../dialect.ts';

/**
 * A cloud's own sign-in, for a provider that has no key. Its library is loaded only then, and nothing connects yet.
 * Rejects for a profile or file that could never work.
 */
export async function loadSignIn(
  endpoint: Endpoint,
  context: { directory: string; env: NodeJS.ProcessEnv },
): Promise<Dialect['authorize'] | undefined> {
  const { type, api_key, headers, entra } = endpoint;
  if (api_key || headers.authorization) return undefined;
  if (entra) return (await import('./entra.ts')).signInToEntra(entra, endpoint, context);
  if (type === 'bedrock') return (await import('./aws.ts')).signForAws(endpoint);
  if (type === 'vertex' && !headers['x-goog-api-key'])
    return (await import('./google.ts')).signInToGoogle(endpoint, context.directory);
  return undefined;
}
