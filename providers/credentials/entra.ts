import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import {
  type AuthenticationResult,
  ConfidentialClientApplication,
  type INetworkModule,
  ManagedIdentityApplication,
  type NetworkRequestOptions,
} from '@azure/msal-node';
import type { Dispatcher } from 'undici';
import type { EntraConfig } from '../../src/config/sections/entra.ts';
import { systemClock } from '../../src/protocol/clock.ts';
import { messageOf } from '../../src/protocol/errors.ts';
import { tryParseJson } from '../../src/protocol/json.ts';
import { UpstreamFailure } from '../../src/routing/failure.ts';
import type { Dialect, Endpoint } from '../dialect.ts';
import { Connections } from '../transport/connections.ts';
import { redactFailure } from '../transport/redact-failure.ts';
import { renewing } from './renewing.ts';

type ManagedIdentity = Extract<EntraConfig, { type: 'managed_identity' }>;
type Application = Exclude<EntraConfig, ManagedIdentity>;
type Proof =
  { clientSecret: string; clientAssertion?: never } | { clientAssertion: string; clientSecret?: never };

/** A Bearer token from Microsoft Entra ID. */
export async function signInToEntra(
  entra: EntraConfig,
  { timeouts }: Endpoint,
  { directory, env }: { directory: string; env: NodeJS.ProcessEnv },
): Promise<Dialect['authorize']> {
  if (entra.type !== 'managed_identity') await proofOf(entra, directory);

  async function fetchToken() {
    const result = await (entra.type === 'managed_identity'
      ? askManagedIdentity(entra)
      : askAuthority(
          entra,
          await proofOf(entra, directory),
          new Connections(env, timeouts.connect),
          timeouts.connect,
        ));
    if (!result?.accessToken) throw new Error("Entra ID's answer holds no token.");
    return { value: { authorization: `Bearer ${result.accessToken}` }, expiresAt: Number(result.expiresOn) };
  }
  return renewing(fetchToken, { clock: systemClock, timeoutMs: timeouts.connect });
}

/** The file is read for each token, as Kubernetes replaces it within the hour. */
async function proofOf(entra: Application, directory: string): Promise<Proof> {
  if (entra.type === 'client_secret') return { clientSecret: entra.client_secret };
  const text = await readFile(resolve(directory, entra.token_file), 'utf8').catch(
    ({ code }: NodeJS.ErrnoException) => {
      throw new Error(`entra.token_file cannot be read (${code}).`);
    },
  );
  if (!text.trim()) throw new Error('entra.token_file is empty.');
  return { clientAssertion: text.trim() };
}

/** Never through the proxy: the host's identity service is local. */
function askManagedIdentity({ client_id, scope }: ManagedIdentity): Promise<AuthenticationResult> {
  return new ManagedIdentityApplication({ managedIdentityIdParams: { userAssignedClientId: client_id } })
    .acquireToken({ resource: scope, forceRefresh: true })
    .catch((error: unknown) => {
      throw noToken('The managed identity', error, [process.env.IDENTITY_HEADER]);
    });
}

async function askAuthority(entra: Application, proof: Proof, connections: Connections, timeoutMs: number) {
  const { host, origin } = new URL(entra.authority);
  const authority = `${origin}/${entra.tenant_id}`;
  // Told where the endpoints are, the library looks nothing up, at this host or at Microsoft's public one.
  const authorityMetadata = JSON.stringify({
    issuer: `${authority}/v2.0`,
    authorization_endpoint: `${authority}/oauth2/v2.0/authorize`,
    token_endpoint: `${authority}/oauth2/v2.0/token`,
    jwks_uri: `${authority}/discovery/v2.0/keys`,
  });
  try {
    return await new ConfidentialClientApplication({
      auth: { clientId: entra.client_id, authority, knownAuthorities: [host], authorityMetadata, ...proof },
      system: { networkClient: networkOver(connections.unpooled, timeoutMs) },
    }).acquireTokenByClientCredential({ scopes: [entra.scope] });
  } catch (error) {
    throw noToken('Entra ID', error, Object.values(proof));
  } finally {
    await connections.close();
  }
}

/** The library's own client knows no proxy. */
function networkOver(dispatcher: Dispatcher, timeoutMs: number): INetworkModule {
  const send =
    (method: string) =>
    async <Body>(url: string, options?: NetworkRequestOptions) => {
      const { origin, pathname, search } = new URL(url);
      const signal = timeoutMs > 0 ? AbortSignal.timeout(timeoutMs) : undefined;
      const answer = await dispatcher.request({
        ...options,
        origin,
        path: pathname + search,
        method,
        signal,
      });
      const body = tryParseJson(await answer.body.text());
      if (!body) throw new Error(`its answer, HTTP ${answer.statusCode}, is not JSON`);
      return {
        status: answer.statusCode,
        headers: answer.headers as Record<string, string>,
        body: body as Body,
      };
    };
  return { sendGetRequestAsync: send('GET'), sendPostRequestAsync: send('POST') };
}

function noToken(source: string, error: unknown, secrets: (string | undefined)[]): UpstreamFailure {
  const message = `${source} gave no token: ${messageOf(error)}`;
  return redactFailure(new UpstreamFailure('unauthorized', message), secrets);
}
