import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { systemClock } from '../../src/protocol/clock.ts';
import { startGateway } from '../support/gateway.ts';
import { startIdentityProvider } from '../support/identity-provider.ts';
import { refund, startShop } from '../support/shop.ts';
import { describeEachStore } from '../support/stores.ts';

const accounts = { ana: { groups: ['finance-emea'] } };
const keys = ['shop', 'lab'].map((tenant) => ({ name: tenant, key: tenant, tenant }));
const people = [
  { group: 'finance-emea', tenants: ['shop'], groups: ['finance'] },
  { email: 'ops@example.com', tenants: ['*'], roles: ['auditor'] },
  { email: 'ops@example.com', tenants: ['lab'] },
];
const demo = {
  providers: { demo: { type: 'demo' } },
  models: { demo: { targets: ['demo/demo'], toolsets: ['demo'] } },
  toolsets: { demo: { type: 'demo' } },
};

async function start({ sign_in, ...more } = {}, { clock, ...options } = {}) {
  const provider = await startIdentityProvider({ accounts, ...options });
  const config = {
    ...provider.config,
    sign_in: { ...provider.config.sign_in, ...sign_in },
    keys,
    people,
    ...demo,
    ...more,
  };
  const gateway = await startGateway(config, { clock });
  return { provider, config, gateway };
}

const get = (gateway, path, headers) => gateway.request('GET', path, undefined, { headers });
const codeOf = ({ status, body }) => `${status} ${body.error?.code ?? ''}`.trim();
const askRefund = async (gateway) =>
  (await gateway.create({ model: 'demo', input: 'Refund 250 on order A7' }, { key: 'shop' })).body;
/** A stream that is cut off fails to read, and one that is closed ends. */
const endOf = (stream) => stream.rest().catch(() => stream);

describeEachStore('a session', (storeConfig) => {
  it('decides at another instance under the name of its person, and ends on all when they sign out', async () => {
    const { provider, config, gateway } = await start(storeConfig());
    const other = await startGateway({ ...config, server: { ...config.server, port: 0 } });
    const { callback, cookie } = await provider.authorize('ana');
    const back = await fetch(callback.replace(gateway.url, other.url), {
      redirect: 'manual',
      headers: { cookie },
    });
    const headers = { cookie: back.headers.getSetCookie()[1].split(';')[0], origin: gateway.url };

    const me = await get(gateway, '/v1/key', headers);
    expect(me.headers['cache-control']).toBe('no-store');
    expect(me.body).toEqual({
      object: 'key',
      name: 'ana@example.com',
      person: 'ana@example.com',
      via: 'sign_in',
      tenant: 'shop',
      roles: ['reviewer'],
      groups: ['finance'],
    });
    const { id, suspension } = await askRefund(gateway);
    expect((await other.resume(id, { approved: true }, { headers })).body.status).toBe('completed');
    const decided = await get(gateway, `/v1/suspensions/${suspension.id}`, headers);
    expect(decided.body.calls[0].decision.by).toBe('ana@example.com');
    expect(codeOf(await other.create({ model: 'demo', input: 'Hi' }, { headers }))).toBe(
      '403 permission_denied',
    );

    const stream = await other.open('/v1/suspensions/events', undefined, { headers });
    await stream.until('ready');
    const out = await gateway.request('POST', '/auth/logout', undefined, { headers });
    expect(out.headers['set-cookie']).toMatch(/^sluice_session=; Max-Age=0;/);
    expect(codeOf(await get(other, '/v1/key', headers))).toBe('401 session_ended');
    await endOf(stream);
  });
});

it('keeps neither the cookie nor the client secret in the store or the log', async () => {
  const { provider, config, gateway } = await start();
  const headers = await provider.sessionOf('ana');
  await get(gateway, '/v1/key', headers);
  const files = readdirSync(gateway.directory, { recursive: true }).filter((name) =>
    /\.db(-wal)?$/.test(name),
  );
  const kept = files.map((name) => readFileSync(join(gateway.directory, name), 'latin1')).join();
  expect(kept).toContain('finance-emea');
  for (const secret of [headers.cookie.split('=')[1], config.sign_in.client_secret])
    expect(kept + JSON.stringify(gateway.logs)).not.toContain(secret);
});

it('has someone with several tenants name one, and gives them only the roles of that one', async () => {
  const { provider, gateway } = await start();
  const session = await provider.sessionOf('ops');
  const within = (tenant) => ({ ...session, 'sluice-tenant': tenant });
  const tenants = ['shop', 'lab'];
  expect((await get(gateway, '/v1/key', session)).body).toMatchObject({
    tenant: 'shop',
    roles: ['auditor'],
    tenants,
  });
  expect((await get(gateway, '/v1/key', within('lab'))).body.roles).toEqual(['auditor', 'reviewer']);
  expect((await get(gateway, '/v1/suspensions', session)).body.error.message).toContain(
    'Sluice-Tenant: shop, lab',
  );

  const { id } = await askRefund(gateway);
  const approve = async (headers) => codeOf(await gateway.resume(id, { approved: true }, { headers }));
  expect(await approve(within('shop'))).toBe('403 permission_denied');
  expect(await approve(within('lab'))).toBe('404 response_not_found');
  for (const tenant of ['*', '(sign-in)', 'elsewhere'])
    expect(codeOf(await get(gateway, '/v1/key', within(tenant)))).toBe('403 permission_denied');
  expect(await approve({ ...within('shop'), authorization: 'Bearer wrong' })).toBe('401 invalid_api_key');
  expect(await approve({ ...within('lab'), authorization: 'Bearer shop' })).toBe('403 permission_denied');
  expect(await approve({ ...within('shop'), authorization: 'Bearer shop' })).toBe('200');
});

it('follows the configuration in force, and the clock', async () => {
  let ahead = 0;
  const clock = { ...systemClock, now: () => Date.now() + ahead };
  const { provider, config, gateway } = await start({}, { clock });
  const headers = await provider.sessionOf('ana');
  const late = await provider.authorize('ana');
  async function after(changes) {
    await gateway.reload(changes);
    const answer = await get(gateway, '/v1/key', headers);
    return answer.body.groups ?? codeOf(answer);
  }
  const signIn = (changes) => ({ sign_in: { ...config.sign_in, ...changes } });

  const stream = await gateway.open('/v1/suspensions/events', undefined, { headers });
  await stream.until('ready');
  expect(await after({ people: [] })).toBe('401 session_ended');
  await askRefund(gateway);
  expect((await endOf(stream)).events).toEqual([{ type: 'ready' }]);

  expect(await after({ people: [{ ...people[0], groups: ['support'] }] })).toEqual(['support']);
  expect(await after(signIn({ issuer: 'https://other.example' }))).toBe('401 session_ended');
  expect(await after(signIn({ client_id: 'other' }))).toBe('401 session_ended');
  expect(await after({ sign_in: undefined })).toBe('401 invalid_api_key');
  ahead = 11 * 60_000;
  expect(await after(signIn({ session: '10m' }))).toBe('401 session_ended');
  expect(await after({})).toEqual(['finance']);
  const refused = await fetch(late.callback, { redirect: 'manual', headers: { cookie: late.cookie } });
  expect((await refused.json()).error.message).toContain('in the last ten minutes');
  ahead = 12 * 3_600_000;
  expect(await after({})).toBe('401 session_ended');
});

it('cuts the streams of someone who loses their role, and lets the run that they approved finish', async () => {
  const provider = await startIdentityProvider({ accounts });
  // While an unseen tool runs, a stream's first event is its heartbeat.
  const server = { ...provider.config.server, heartbeat: '100ms' };
  const { gateway, ask, ledger, open } = await startShop(
    { ...provider.config, server, keys, people },
    { key: 'shop' },
  );
  const asAna = { key: null, headers: await provider.sessionOf('ana') };
  const { id } = await ask([refund(250, { gate: 'bank' })]);
  const resumed = await gateway.open(`/v1/responses/${id}/resume`, { approved: true }, asAna);
  const path = `/v1/responses/${(await resumed.next()).response.id}`;
  const followed = await gateway.open(`${path}?stream=true`, undefined, asAna);
  await followed.next();

  await gateway.reload({ people: [{ ...people[0], roles: ['auditor'] }] });
  await Promise.all([resumed, followed].map((stream) => expect(stream.rest()).rejects.toThrow()));
  open('bank');
  await expect.poll(async () => (await get(gateway, path)).body.status).toBe('completed');
  expect(ledger()).toHaveLength(1);
});

it("takes a cookie only with a browser's word that the request is from the gateway's own page", async () => {
  const { provider, gateway } = await start();
  const { cookie, origin } = await provider.sessionOf('ana');
  for (const [method, headers, status] of [
    ['GET', {}, 200],
    ['GET', { 'sec-fetch-site': 'same-site' }, 403],
    ['GET', { origin: 'null' }, 403],
    ['POST', {}, 403],
    ['POST', { origin: `${origin}0` }, 403],
    ['POST', { origin, 'sec-fetch-site': 'cross-site' }, 403],
    ['POST', { 'sec-fetch-site': 'same-origin' }, 404],
  ]) {
    const path = method === 'GET' ? '/v1/key' : '/v1/responses/resp_none/cancel';
    const answer = await gateway.request(method, path, undefined, { headers: { cookie, ...headers } });
    expect([method, headers, answer.status]).toEqual([method, headers, status]);
  }
});

it('is not open to all without keys, nor after a reload that drops sign_in', async () => {
  const { provider, gateway } = await start({ keys: [], people: [{ email: 'ana@example.com' }] });
  expect((await get(gateway, '/auth/status')).body).toEqual({ sign_in: true });
  expect((await get(gateway, '/v1/suspensions', await provider.sessionOf('ana'))).status).toBe(200);
  expect(codeOf(await get(gateway, '/v1/suspensions'))).toBe('401 invalid_api_key');
  await gateway.reload({ sign_in: undefined });
  expect(codeOf(await get(gateway, '/v1/suspensions'))).toBe('401 invalid_api_key');
});

it('says that sign-in is off where it is', async () => {
  const gateway = await startGateway();
  expect((await get(gateway, '/auth/status')).body).toEqual({ sign_in: false });
  expect((await get(gateway, '/auth/login')).body.error.message).toContain('no `sign_in`');
});

it('returns only to the gateway, under a proxy that adds TLS and a path', async () => {
  const base = 'https://tools.example/sluice';
  const { provider, gateway } = await start({}, { publicUrl: base });
  const queryFor = (address) => `?return_to=${encodeURIComponent(address)}`;
  for (const address of ['#susp_1', '/sluice/inbox#susp_1', `${base}/inbox#susp_1`]) {
    const { headers } = await provider.logIn('ana', queryFor(address));
    expect(headers.get('location')).toBe(`${base}/inbox#susp_1`);
    expect(headers.getSetCookie()[1]).toMatch(
      /^__Secure-sluice_session=[\w-]{43}; Max-Age=43200; Path=\/sluice; HttpOnly; SameSite=Lax; Secure$/,
    );
  }
  for (const address of [
    ...['//other.example', '/\\other.example', '/\t/other.example', 'javascript:alert(1)', 'http://['],
    ...[
      '../x',
      '%2e%2e/x',
      `${base}-other/`,
      'https://tools.example@other.example/sluice/',
      'x'.repeat(2000),
    ],
  ])
    expect((await get(gateway, `/auth/login${queryFor(address)}`)).body.error?.param, address).toBe(
      'return_to',
    );
});

it('takes an answer once, and only from the browser that asked', async () => {
  const { provider } = await start();
  const [mine, theirs] = [await provider.authorize('ana'), await provider.authorize('ops')];
  const visit = async (address, cookie) =>
    (await fetch(address, { redirect: 'manual', headers: { cookie } })).status;
  const swapped = new URL(mine.callback);
  swapped.searchParams.set('code', new URL(theirs.callback).searchParams.get('code'));
  expect(await visit(theirs.callback, mine.cookie)).toBe(400);
  expect(await visit(swapped, mine.cookie)).toBe(400);
  expect(await visit(mine.callback, `${theirs.cookie}; ${mine.cookie}`)).toBe(303);
  expect(await visit(mine.callback, mine.cookie)).toBe(400);
});

it.each([
  ['puts every claim in the ID token', {}, { settings: { conformIdTokenClaims: false } }],
  ['takes the secret only in a header', {}, { settings: { clientAuthMethods: ['client_secret_basic'] } }],
  ['knows a public client', { client_secret: undefined }, { client: { token_endpoint_auth_method: 'none' } }],
  [
    'names one group, in another claim',
    { groups_claim: 'teams' },
    { accounts: { ana: { teams: 'finance-emea' } } },
  ],
])('works with a provider that %s', async (_how, sign_in, options) => {
  const { provider, gateway } = await start({ sign_in }, options);
  const { body } = await get(gateway, '/v1/key', await provider.sessionOf('ana'));
  expect(body).toMatchObject({ person: 'ana@example.com', groups: ['finance'] });
});

it('names a wrong secret or issuer', async () => {
  const { provider, config, gateway } = await start({ sign_in: { client_secret: 'wrong' } });
  await expect(provider.sessionOf('ana')).rejects.toThrow('the provider said invalid_client');
  await gateway.reload({ sign_in: { ...config.sign_in, issuer: `${provider.issuer}/realm` } });
  await expect(provider.sessionOf('ana')).rejects.toThrow('sign_in.issuer does not lead to its document');
});
