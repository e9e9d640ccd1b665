import { extractWWWAuthenticateParams, type FetchLike } from '@modelcontextprotocol/client';
import type { Clock } from '../../protocol/clock.ts';
import type { Logger } from '../../telemetry/logger.ts';
import { createRedactor, type Redact } from '../credentials.ts';
import { type Challenge, ClientCredentials } from './client-credentials.ts';
import type { OAuthClient } from './endpoint.ts';

/** A token is renewed this long before it expires, or after nine tenths of a short life. */
const RENEW_AHEAD_MS = 30_000;
/** A server may still quote a token that has been replaced. */
const TOKENS_HIDDEN = 16;

interface Token {
  value: string;
  renewAt: number;
}

/** One server's OAuth token, which lives in memory only. All requests share it, and any request for the next. */
export class AccessTokens {
  readonly #credentials: ClientCredentials;
  readonly #clock: Clock;
  #token: Token | undefined;
  #renewal: Promise<Token | undefined> | undefined;
  #challenge: Challenge | undefined;
  #issued: string[] = [];
  #redact = createRedactor([]);

  constructor(serverUrl: string, client: OAuthClient, { clock, log }: { clock: Clock; log: Logger }) {
    this.#credentials = new ClientCredentials(serverUrl, client, log);
    this.#clock = clock;
  }

  readonly redact: Redact = (text) => this.#redact(text);

  /** A request that gets a 401 was not carried out, so it is sent once more with a new token. */
  authorize(fetch: FetchLike): FetchLike {
    return async (url, init) => {
      function send(token: Token | undefined) {
        const headers = new Headers(init?.headers);
        if (token) headers.set('authorization', `Bearer ${token.value}`);
        return fetch(url, { ...init, headers });
      }
      const token = await this.#current();
      const response = await send(token);
      if (response.status !== 401) return response;
      await response.body?.cancel();
      this.#challenge = extractWWWAuthenticateParams(response);
      // Another request may have replaced it already.
      if (this.#token === token) this.#token = undefined;
      return send(await this.#current());
    };
  }

  async #current(): Promise<Token | undefined> {
    if (this.#token && this.#clock.now() < this.#token.renewAt) return this.#token;
    this.#renewal ??= this.#renew().finally(() => {
      this.#renewal = undefined;
    });
    return this.#renewal;
  }

  async #renew(): Promise<Token | undefined> {
    const askedAt = this.#clock.now();
    const granted = await this.#credentials.requestToken(this.#challenge);
    if (!granted) return undefined;
    const lifeMs = (granted.expires_in ?? Number.POSITIVE_INFINITY) * 1000;
    this.#issued = [granted.access_token, ...this.#issued].slice(0, TOKENS_HIDDEN);
    this.#redact = createRedactor(this.#issued);
    this.#token = {
      value: granted.access_token,
      renewAt: askedAt + lifeMs - Math.min(RENEW_AHEAD_MS, lifeMs / 10),
    };
    return this.#token;
  }
}
