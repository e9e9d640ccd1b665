import {
  type AddClientAuthentication,
  auth,
  ClientCredentialsProvider,
  discoverAuthorizationServerMetadata,
  discoverOAuthProtectedResourceMetadata,
  type FetchLike,
  OAuthError,
  type OAuthTokens,
  selectClientAuthMethod,
} from '@modelcontextprotocol/client';
import { Agent, fetch } from 'undici';
import type { Logger } from '../../telemetry/logger.ts';
import { systemCodeOf } from '../network-failure.ts';
import type { OAuthClient } from './endpoint.ts';
import { describeFailure, NoToken } from './failure.ts';

const GRANT_TIMEOUT_MS = 8000;
const LARGEST_ANSWER_BYTES = 2 ** 20;

/** What a server's 401 says about the token that it wants. */
export interface Challenge {
  resourceMetadataUrl?: URL;
  scope?: string;
}

/** The client credentials grant for one MCP server. */
export class ClientCredentials {
  readonly #serverUrl: URL;
  readonly #client: OAuthClient;
  readonly #log: Logger;
  /** The only provider that gets the secret: the configured one, or else the first that gave a token. */
  #issuer: string | undefined;

  constructor(serverUrl: string, client: OAuthClient, log: Logger) {
    this.#serverUrl = new URL(serverUrl);
    // A query may hold a credential, which is not for the provider.
    this.#serverUrl.search = '';
    this.#client = client;
    this.#issuer = client.issuer;
    this.#log = log;
  }

  /** Gives nothing while only a challenge could tell where to ask. Throws `NoToken`. */
  async requestToken(challenge: Challenge | undefined): Promise<OAuthTokens | undefined> {
    const dispatcher = new Agent({ maxResponseSize: LARGEST_ANSWER_BYTES });
    const signal = AbortSignal.timeout(GRANT_TIMEOUT_MS);
    // Not the server's own fetch, which adds the toolset's headers.
    async function fetchFn(url: string | URL, init?: object): Promise<Response> {
      const answer = await fetch(url, { ...init, dispatcher, signal });
      // The library reads a provider's error only from Node's own kind of Response.
      return new Response((await answer.text()) || null, {
        status: answer.status,
        headers: [...answer.headers],
      });
    }
    try {
      return await this.#grant(challenge, fetchFn);
    } catch (error) {
      throw new NoToken(`it needs an OAuth token, and none was to be had: ${describeRefusal(error)}`);
    } finally {
      await dispatcher.destroy();
    }
  }

  async #grant(challenge: Challenge | undefined, fetchFn: FetchLike): Promise<OAuthTokens | undefined> {
    const serverUrl = this.#serverUrl;
    const { client_id: clientId, client_secret: clientSecret, scope = challenge?.scope } = this.#client;
    const resourceMetadata = await discoverOAuthProtectedResourceMetadata(
      serverUrl,
      challenge,
      fetchFn,
    ).catch((error) => {
      if (systemCodeOf(error)) throw new Error(`the server itself is out of reach (${systemCodeOf(error)})`);
    });
    const issuer = this.#issuer ?? resourceMetadata?.authorization_servers?.[0];
    if (!issuer && !challenge) return undefined;
    if (!issuer) throw new Error('the server names no provider, so set oauth.issuer');
    const authorizationServerMetadata = await discoverAuthorizationServerMetadata(issuer, { fetchFn });
    if (!authorizationServerMetadata) throw new Error('the provider has no metadata at that issuer');

    // What the library would log is thrown as well.
    const logger = { warn() {} };
    const provider = new ClientCredentialsProvider({
      clientId,
      clientSecret,
      expectedIssuer: issuer,
      logger,
    });
    Object.assign(provider, {
      discoveryState: () => ({
        authorizationServerUrl: issuer,
        authorizationServerMetadata,
        resourceMetadata: resourceMetadata ?? { resource: serverUrl.href },
      }),
      addClientAuthentication: authenticationOf(this.#client),
    });
    await auth(provider, { serverUrl, scope, fetchFn });
    if (!this.#issuer)
      this.#log.warn(
        { issuer },
        'An MCP server chose who gets its client secret. Pin that with oauth.issuer.',
      );
    this.#issuer = issuer;
    return provider.tokens();
  }
}

/** The library's own leaves out the encoding of RFC 6749, so providers misread a secret with `+` or `%`. */
const authenticationOf =
  ({ client_id, client_secret }: OAuthClient): AddClientAuthentication =>
  (headers, params, _url, metadata) => {
    const methods = metadata?.token_endpoint_auth_methods_supported ?? [];
    if (selectClientAuthMethod({ client_id, client_secret }, methods) === 'client_secret_basic') {
      const pair = [client_id, client_secret].map(encodeURIComponent).join(':');
      headers.set('authorization', `Basic ${btoa(pair)}`);
    } else {
      params.set('client_id', client_id);
      params.set('client_secret', client_secret);
    }
  };

/** Without the provider's own words, which may quote the request or be a whole page. */
function describeRefusal(error: unknown): string {
  if (error instanceof OAuthError) return `the provider answered ${String(error.code).slice(0, 40)}`;
  if (error instanceof Error && error.name === 'TimeoutError') return 'the provider did not answer in time';
  if (error instanceof Error && /^(SyntaxError|ZodError)$/.test(error.name))
    return "the provider's answer is not valid";
  const code = systemCodeOf(error);
  return code ? `the provider is out of reach (${code})` : describeFailure(error);
}
