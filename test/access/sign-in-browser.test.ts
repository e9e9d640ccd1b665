// @module-tag system
import { once } from 'node:events';
import { createServer } from 'node:http';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { startGateway } from '../support/gateway.ts';
import { signInAtProvider, startIdentityProvider } from '../support/identity-provider.ts';
import { ensureBuilt } from '../support/process.ts';
import { findProgram } from '../support/programs.ts';
import { get, startShop } from '../support/shop.ts';

const executablePath = findProgram('chromium');
const keys = [{ name: 'app', key: 'app', roles: ['caller', 'auditor'] }];
const people = [{ email: 'ana@example.com' }, { group: 'finance-emea' }];
const accounts = {
  impostor: { email: 'ana@example.com', email_verified: false },
  temp: { email: 'ana@example.com', email_verified: false, groups: ['finance-emea'] },
};
let browser;

async function start() {
  const provider = await startIdentityProvider({ accounts });
  const shop = await startShop({ ...provider.config, keys, people }, { key: 'app' });
  const { gateway } = shop;
  const context = await browser.newContext();
  onTestFinished(() => context.close());
  const page = await context.newPage();
  const begin = (query = '') => page.goto(`${gateway.url}/auth/login${query}`);

  /** Signs in afresh. `meanwhile` runs while the provider's page is open. */
  async function signIn(name, { query, meanwhile } = {}) {
    await context.clearCookies();
    await begin(query);
    await meanwhile?.();
    await signInAtProvider(page, name);
  }
  async function whoAmI() {
    const tab = await context.newPage();
    const { name, error } = await (await tab.goto(`${gateway.url}/v1/key`)).json();
    await tab.close();
    return name ?? error.code;
  }
  const signIns = async () => (await get(gateway, '/v1/audit?type=person.signed_in')).data;
  return {
    ...shop,
    provider,
    context,
    page,
    begin,
    signIn,
    whoAmI,
    signIns,
    said: () => page.innerText('main p'),
  };
}

describe.skipIf(!executablePath)('signing in with Chromium', { timeout: 90_000 }, () => {
  beforeAll(async () => {
    [browser] = await Promise.all([chromium.launch({ executablePath }), ensureBuilt()]);
  }, 120_000);
  afterAll(() => browser?.close());

  it('comes back to the link that was opened, with a cookie that no script can read, and is audited', async () => {
    const { gateway, ask, page, context, signIn, whoAmI, signIns } = await start();
    const { suspension } = await ask();
    await signIn('ana', { query: `?return_to=%23${suspension.id}` });
    expect(page.url()).toBe(`${gateway.url}/inbox#${suspension.id}`);
    await page.getByRole('button', { name: 'Approve', exact: true }).waitFor();
    expect(await whoAmI()).toBe('ana@example.com');
    expect(await page.evaluate(() => document.cookie)).toBe('');
    expect(await context.cookies(gateway.url)).toMatchObject([{ name: 'sluice_session', sameSite: 'Lax' }]);
    expect(await signIns()).toMatchObject([{ actor: 'ana@example.com', via: 'sign_in' }]);

    await gateway.reload({ people: [] });
    expect(await whoAmI()).toBe('session_ended');
    await page.getByRole('button', { name: 'Approve', exact: true }).waitFor({ state: 'detached' });
  });

  it('refuses a token that is not for this sign-in, and says what is wrong with it', async () => {
    const { provider, signIn, whoAmI, said, signIns } = await start();
    for (const [claims, cause, how] of [
      [{ nonce: 'another' }, '"nonce"'],
      [{ iss: 'https://other.example' }, '"iss"'],
      [{ aud: 'another-client' }, '"aud"'],
      [{ exp: 1 }, '"exp"'],
      [{ sub: 'another' }, '"sub"'],
      [{}, 'signature verification failed', { byStranger: true }],
    ]) {
      provider.forge(claims, how);
      await signIn('ana');
      expect(await said()).toContain(cause);
      expect(await whoAmI()).toBe('invalid_api_key');
    }
    expect(await signIns()).toEqual([]);
    provider.forge({});
    await signIn('ana');
    expect(await whoAmI()).toBe('ana@example.com');
  });

  it("refuses an answer with a wrong state, or another browser's", async () => {
    const { provider, page, context, gateway, begin, whoAmI, said } = await start();
    await begin();
    await page.goto((await provider.authorize('ana')).callback);
    expect(await said()).toContain('This browser began no such sign-in');

    // A state that begins alike finds the cookie, and must still differ from what is sealed in it.
    const { callback, cookie } = await provider.authorize('ana');
    const [name, value] = cookie.split('=');
    await context.addCookies([{ name, value, url: gateway.url }]);
    await page.goto(callback.replace(/state=[\w-]+/, '$&x'));
    expect(await said()).toContain('unexpected "state"');
    expect(await whoAmI()).toBe('invalid_api_key');
    await page.goto(callback);
    expect(await whoAmI()).toBe('ana@example.com');
  });

  it("gives an unverified address no right, and shows the provider's refusal as text", async () => {
    const { signIn, whoAmI, said } = await start();
    await signIn('impostor');
    expect(await said()).toContain('ana@example.com, an address that is not verified');
    expect(await whoAmI()).toBe('invalid_api_key');
    await signIn('temp');
    expect(await whoAmI()).toBe('sub:temp');
    await signIn('');
    expect(await said()).toContain('access_denied (No <b>name</b> was given)');
  });

  it("takes the provider's new key at once", async () => {
    const { provider, signIn, whoAmI, signIns } = await start();
    await signIn('ana');
    provider.rotateKeys();
    await signIn('ana');
    expect(await whoAmI()).toBe('ana@example.com');
    expect(await signIns()).toHaveLength(2);
  });

  it('starts, and serves keys and sessions, while the provider is down', async () => {
    const { provider, gateway, config, page, begin, signIn, whoAmI, said } = await start();
    await signIn('ana');
    const halfway = await provider.authorize('ana');
    provider.stop();
    await page.goto('about:blank');
    await gateway.close();
    const restarted = await startGateway(config, { directory: gateway.directory, key: 'app' });
    expect(await whoAmI()).toBe('ana@example.com');
    expect((await restarted.create({ model: 'main/m', input: 'Hi' })).status).toBe(200);
    expect((await begin()).status()).toBe(503);
    expect(await said()).toContain('it cannot be reached (ECONNREFUSED)');
    const comeBack = async () =>
      (await fetch(halfway.callback, { redirect: 'manual', headers: { cookie: halfway.cookie } })).status;
    expect(await comeBack()).toBe(503);

    await provider.start();
    expect(await comeBack()).toBe(303);
  });

  it('lets no other page decide or sign out, not even one on the same host', async () => {
    const { gateway, ask, ledger, page, signIn, whoAmI } = await start();
    const { id } = await ask();
    const elsewhere = createServer((_request, reply) =>
      reply.setHeader('content-type', 'text/html').end('<p>'),
    );
    await once(elsewhere.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => elsewhere.close().closeAllConnections());
    await signIn('ana');

    async function post(path) {
      const url = gateway.url + path;
      const request = { method: 'POST', mode: 'no-cors', credentials: 'include', body: '{"approved":true}' };
      const before = gateway.logs.length;
      await page.evaluate(
        ([to, init]) =>
          fetch(to, init).then(
            () => {},
            () => {},
          ),
        [url, request],
      );
      const logged = () => gateway.logs.slice(before).find(({ method }) => method === 'POST');
      await expect.poll(logged).toBeDefined();
      return logged().status;
    }
    const resume = `/v1/responses/${id}/resume`;
    // The browser holds the cookie back from another site, and sends it for another port.
    for (const [host, status] of [
      ['localhost', 401],
      ['127.0.0.1', 403],
    ]) {
      await page.goto(`http://${host}:${elsewhere.address().port}/`);
      expect([await post(resume), await post('/auth/logout')]).toEqual([status, 403]);
    }
    expect([ledger(), await whoAmI()]).toEqual([[], 'ana@example.com']);

    await page.goto(`${gateway.url}/inbox`);
    expect(await post(resume)).toBe(200);
    expect(ledger()).toHaveLength(1);
  });
});
