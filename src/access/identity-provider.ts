import * as oidc from 'openid-client';
import { type Dispatcher, fetch } from 'undici';
import type { SignInConfig } from '../config/sections/people.ts';
import { GatewayError, messageOf } from '../protocol/errors.ts';
import type { SignedIn } from './people.ts';

const TIMEOUT_SECONDS = 10;

/** What ties the provider's answer to the browser that was sent there. */
export interface Challenge {
  state: string;
  nonce: string;
  verifier: string;
}

export type IdentityProvider = ReturnType<typeof createIdentityProvider>;

/**
 * OpenID Connect's authorization code flow. Sign-ins are rare, so each reads the provider's document and keys afresh:
 * the start needs no provider, and a rotated key holds at once.
 */
export function createIdentityProvider(settings: SignInConfig, callback: string, dispatcher: Dispatcher) {
  // Both requests that name it must spell it alike.
  const redirectUri = new URL(callback).href;
  let discovering: Promise<oidc.Configuration> | undefined;

  // Shared while under way, as anyone can ask for it.
  function discover(): Promise<oidc.Configuration> {
    discovering ??= readDocument(settings, dispatcher).finally(() => {
      discovering = undefined;
    });
    return discovering;
  }

  return {
    async begin(): Promise<{ url: string; challenge: Challenge }> {
      const [state, nonce, verifier] = [
        oidc.randomState(),
        oidc.randomNonce(),
        oidc.randomPKCECodeVerifier(),
      ];
      const url = oidc.buildAuthorizationUrl(await discover(), {
        redirect_uri: redirectUri,
        scope: settings.scope,
        state,
        nonce,
        code_challenge: await oidc.calculatePKCECodeChallenge(verifier),
        code_challenge_method: 'S256',
      });
      return { url: url.href, challenge: { state, nonce, verifier } };
    },

    /** `answer` is the query that the browser came back with. */
    async finish(answer: URLSearchParams, challenge: Challenge): Promise<SignedIn> {
      const provider = await discover();
      try {
        const tokens = await oidc.authorizationCodeGrant(provider, new URL(`${redirectUri}?${answer}`), {
          expectedState: challenge.state,
          expectedNonce: challenge.nonce,
          pkceCodeVerifier: challenge.verifier,
        });
        // Expecting a nonce has made the ID token required.
        const claims = tokens.claims() as oidc.IDToken;
        const hasAll = claims.email_verified !== undefined && claims[settings.groups_claim] !== undefined;
        const more =
          hasAll || !provider.serverMetadata().userinfo_endpoint
            ? {}
            : await oidc.fetchUserInfo(provider, tokens.access_token, claims.sub);
        return toSignedIn(claims.sub, [claims, more], settings.groups_claim);
      } catch (error) {
        if (error instanceof Error && error.cause instanceof GatewayError) throw error.cause;
        throw new GatewayError('sign_in_failed', `The sign-in was not accepted: ${explain(error)}.`);
      }
    },
  };
}

async function readDocument(settings: SignInConfig, dispatcher: Dispatcher): Promise<oidc.Configuration> {
  const issuer = new URL(settings.issuer);
  const execute = [oidc.enableNonRepudiationChecks];
  if (issuer.protocol === 'http:') execute.push(oidc.allowInsecureRequests);
  const options = { execute, timeout: TIMEOUT_SECONDS, [oidc.customFetch]: fetchThrough(dispatcher) };
  try {
    return await oidc.discovery(issuer, settings.client_id, undefined, clientAuthOf(settings), options);
  } catch (error) {
    if (error instanceof Error && error.cause instanceof GatewayError) throw error.cause;
    throw unavailable(`sign_in.issuer does not lead to its document (${explain(error)})`);
  }
}

/** In the body where that is offered, as providers disagree on how the Basic header is encoded. */
function clientAuthOf({ client_secret: secret }: SignInConfig): oidc.ClientAuth {
  if (secret === undefined) return oidc.None();
  return (server, ...request) => {
    const takesBody = server.token_endpoint_auth_methods_supported?.includes('client_secret_post');
    return (takesBody ? oidc.ClientSecretPost : oidc.ClientSecretBasic)(secret)(server, ...request);
  };
}

function fetchThrough(dispatcher: Dispatcher): oidc.CustomFetch {
  return async (url, options) => {
    const answer = await fetch(url, { ...options, dispatcher } as Parameters<typeof fetch>[1]).catch(
      (error) => {
        throw unavailable(`it cannot be reached (${error.cause?.code ?? messageOf(error.cause ?? error)})`);
      },
    );
    if (answer.status < 500) return answer as unknown as Response;
    await answer.body?.cancel();
    throw unavailable(`it answered with HTTP ${answer.status}`);
  };
}

const unavailable = (cause: string) =>
  new GatewayError('sign_in_unavailable', `The identity provider is unavailable: ${cause}. Keys still work.`);

/** The library's outer message is general, and its cause names the claim. Neither quotes a token. */
function explain(error: unknown): string {
  if (error instanceof oidc.AuthorizationResponseError || error instanceof oidc.ResponseBodyError)
    return `the provider said ${error.error}${error.error_description ? ` (${error.error_description})` : ''}`;
  if (error instanceof oidc.WWWAuthenticateChallengeError)
    return `the provider said ${error.cause[0]?.parameters.error ?? `HTTP ${error.status}`}`;
  return messageOf(error instanceof Error && error.cause instanceof Error ? error.cause : error);
}

function toSignedIn(subject: string, sources: Record<string, unknown>[], groupsClaim: string): SignedIn {
  // An address and the word that it is verified must come from one source.
  const withAddress = sources.filter(({ email }) => typeof email === 'string');
  const source = withAddress.find(({ email_verified }) => email_verified !== undefined) ?? withAddress[0];
  const groups = sources.find((claims) => claims[groupsClaim] !== undefined)?.[groupsClaim];
  return {
    subject,
    email: source && String(source.email),
    isEmailVerified: source?.email_verified === true || source?.email_verified === 'true',
    groups: [groups].flat().filter((group) => typeof group === 'string'),
  };
}
