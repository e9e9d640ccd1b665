import { createPrivateKey, generateKeyPairSync, randomUUID, sign } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import Provider from 'oidc-provider';
import { onTestFinished, vi } from 'vitest';
import { freePort } from './redis.ts';

const CLIENT = { client_id: 'sluice', client_secret: 'the-client-secret-0123456789' };

function newSigningKey() {
  const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  return { ...privateKey.export({ format: 'jwk' }), kid: randomUUID(), alg: 'ES256' };
}

/** The same token with other claims, signed by `key` under the name of the real one. */
function reissue(token, changes, key) {
  const [header, payload] = token.split('.');
  const claims = { ...JSON.parse(Buffer.from(payload, 'base64url')), ...changes };
  const signed = `${header}.${Buffer.from(JSON.stringify(claims)).toString('base64url')}`;
  const privateKey = { key: createPrivateKey({ key, format: 'jwk' }), dsaEncoding: 'ieee-p1363' };
  return `${signed}.${sign('sha256', Buffer.from(signed), privateKey).toString('base64url')}`;
}

/**
 * The real `oidc-provider`, for one test. Anyone can sign in as NAME, who is NAME@example.com, verified and in no
 * group unless `accounts[NAME]` has other claims. `config` is the gateway's `server` and `sign_in`.
 *
 * @example
 * const provider = await startIdentityProvider({ accounts: { ana: { groups: ['finance-emea'] } } });
 * const gateway = await startGateway({ ...provider.config, people: [{ group: 'finance-emea' }] });
 * await page.goto(`${gateway.url}/auth/login`);
 * await signInAtProvider(page, 'ana');
 * // Or without a browser:
 * await gateway.request('GET', '/v1/key', undefined, { headers: await provider.sessionOf('ana') });
 */
export async function startIdentityProvider({ accounts = {}, client, settings, publicUrl } = {}) {
  const port = await freePort();
  const gatewayUrl = `http://127.0.0.1:${port}`;
  const public_url = publicUrl ?? gatewayUrl;
  let serve;
  let key;
  let forgery;
  const server = createServer((request, reply) => serve(request, reply));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const ownPort = server.address().port;
  // Another site than the gateway's, as a real provider is.
  const issuer = `http://localhost:${ownPort}`;

  function rotateKeys() {
    key = newSigningKey();
    const redirect_uris = [`${public_url}/auth/callback`];
    // It warns each time that it keeps its records in memory.
    const warning = vi.spyOn(console, 'warn').mockImplementation(() => {});
    const provider = new Provider(issuer, {
      clients: [{ ...CLIENT, redirect_uris, id_token_signed_response_alg: 'ES256', ...client }],
      jwks: { keys: [key] },
      cookies: { keys: [randomUUID()] },
      pkce: { required: () => true },
      claims: { email: ['email', 'email_verified'], profile: ['groups', 'teams'] },
      features: { devInteractions: { enabled: false } },
      ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, Session: 600 },
      findAccount: (_context, sub) => ({
        accountId: sub,
        claims: () => ({ sub, email: `${sub}@example.com`, email_verified: true, ...accounts[sub] }),
      }),
      ...settings,
    });
    warning.mockRestore();
    provider.use(async (context, next) => {
      if (context.path.startsWith('/interaction/')) return askForName(provider, context);
      await next();
      if (forgery && context.body?.id_token)
        context.body.id_token = reissue(context.body.id_token, forgery.claims, forgery.key ?? key);
    });
    serve = provider.callback();
  }
  rotateKeys();

  function stop() {
    server.close();
    server.closeAllConnections();
  }
  onTestFinished(stop);

  /** Follows a sign-in as a browser would. It gives the callback's address, unvisited, and the cookie that goes with it. */
  async function authorize(name, query = '') {
    const begun = await fetch(`${gatewayUrl}/auth/login${query}`, { redirect: 'manual' });
    let address = begun.headers.get('location');
    if (!address) throw new Error(await begun.text());
    const jar = [];
    while (!address.startsWith(`${public_url}/`)) {
      const asked = address.includes('/interaction/') ? `${address}?name=${name}` : address;
      const answer = await fetch(asked, { redirect: 'manual', headers: { cookie: jar.join('; ') } });
      if (!answer.headers.has('location')) throw new Error(await answer.text());
      jar.push(...cookiesSetBy(answer));
      address = new URL(answer.headers.get('location'), issuer).href;
    }
    return { callback: address.replace(public_url, gatewayUrl), cookie: cookiesSetBy(begun).join('; ') };
  }

  /** The gateway's answer to the callback. */
  async function logIn(name, query) {
    const { callback, cookie } = await authorize(name, query);
    return fetch(callback, { redirect: 'manual', headers: { cookie } });
  }

  return {
    issuer,
    config: { server: { port, public_url }, sign_in: { issuer, ...CLIENT } },
    authorize,
    logIn,
    /** The headers that the inbox's requests have once this person has signed in. */
    async sessionOf(name) {
      const answer = await logIn(name);
      if (answer.status !== 303) throw new Error(await answer.text());
      return { cookie: cookiesSetBy(answer).at(-1), origin: new URL(public_url).origin };
    },
    rotateKeys,
    /** From now on its ID tokens have these claims, and are signed with its own key or a stranger's. */
    forge(claims, { byStranger } = {}) {
      forgery = { claims, key: byStranger ? newSigningKey() : undefined };
    },
    stop,
    start: () => once(server.listen(ownPort, '127.0.0.1'), 'listening'),
  };
}

const cookiesSetBy = (answer) => answer.headers.getSetCookie().map((line) => line.split(';')[0]);

async function askForName(provider, context) {
  const { name } = context.query;
  const { params } = await provider.interactionDetails(context.req, context.res);
  if (name === undefined) {
    context.type = 'html';
    context.body = '<form><label>Name <input name="name"></label><button>Continue</button></form>';
    return;
  }
  const grant = new provider.Grant({ accountId: name, clientId: params.client_id });
  grant.addOIDCScope(params.scope);
  const result = name
    ? { login: { accountId: name }, consent: { grantId: await grant.save() } }
    : { error: 'access_denied', error_description: 'No <b>name</b> was given' };
  context.redirect(await provider.interactionResult(context.req, context.res, result));
}

/** Fills in the provider's page, and waits until the browser has left the provider. An empty name is refused. */
export async function signInAtProvider(page, name) {
  await page.getByLabel('Name', { exact: true }).fill(name);
  const provider = new URL(page.url()).origin;
  await page.getByRole('button', { name: 'Continue' }).click();
  await page.waitForURL(({ origin }) => origin !== provider);
}
