// @module-tag system
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { inputRequired } from '@modelcontextprotocol/server';
import { describe, expect, it } from 'vitest';
import { startGateway } from '../support/gateway.ts';
import { itemsOf, resultsSeen, startWithTools } from './support/app.ts';
import { askedIn, form, skippingClock } from './support/asking-server.ts';
import { readOnly, says } from './support/mcp-servers.ts';
import {
  OAUTH,
  startProtectedServer,
  startTokenProvider,
  TOKEN_LIFE_MS,
} from './support/protected-server.ts';

async function start(serverOptions = {}, oauth = {}, options = {}) {
  const provider = await startTokenProvider(serverOptions);
  const server = await startProtectedServer(provider, serverOptions);
  const clock = skippingClock();
  const crm = {
    type: 'mcp',
    url: server.url,
    headers: { 'x-team': 'for-the-server-only' },
    oauth: { ...OAUTH, ...(typeof oauth === 'function' ? oauth(provider) : oauth) },
  };
  const app = await startWithTools({ crm }, { clock, ...options });
  const listing = async () => itemsOf((await app.gateway.create(app.request())).body, 'mcp_list_tools')[0];
  async function lookTogether() {
    app.upstream.reply({ calls: [1, 2, 3, 4, 5].map((n) => ({ name: 'look', arguments: { n } })) });
    await app.gateway.create(app.request());
    expect(resultsSeen(app.upstream)).toEqual(Array(5).fill('ran look'));
  }
  return { ...app, provider, server, clock, crm, listing, lookTogether };
}

describe.each([
  ['stateless', true],
  ['session-based', false],
])('the token for a %s server', (_, stateless) => {
  it('is shared by all calls, and renewed once before it expires and once after a 401', async () => {
    const { provider, server, clock, lookTogether } = await start({ stateless }, { scope: 'read' });
    await lookTogether();
    expect(provider.grants).toMatchObject([{ scope: 'read' }]);

    clock.skip(TOKEN_LIFE_MS - 10_000);
    await lookTogether();
    expect([provider.grants.length, server.received('tools/call').length]).toEqual([2, 10]);

    await provider.revokeAll();
    await lookTogether();
    expect([provider.grants.length, server.calls.length]).toEqual([3, 15]);
    expect(provider.requests.filter(({ headers }) => headers['x-team'])).toEqual([]);
  });

  it('leaves an approval unspent while the provider is down', async () => {
    const { provider, server, gateway, run } = await start({ stateless });
    const { id } = await run('erase');
    await provider.revokeAll();
    provider.stop();
    const { error } = (await gateway.resume(id, { approved: true })).body;
    expect(error).toMatchObject({
      code: 'toolset_unavailable',
      message: expect.stringContaining('OAuth token'),
    });
    await provider.start();
    expect((await gateway.resume(id, { approved: true })).body.status).toBe('completed');
    expect(server.calls).toHaveLength(1);
  });

  it('puts a call back before a person if the provider goes down after the approval', async () => {
    let failures = 1;
    async function before({ rpc }) {
      if (rpc !== 'tools/call' || failures-- <= 0) return;
      await provider.revokeAll();
      provider.stop();
    }
    const { provider, server, gateway, run } = await start({ stateless, before });
    const again = (await gateway.resume((await run('erase')).id, { approved: true })).body;
    expect(askedIn(again)).toMatchObject({
      kind: 'approval',
      prompt: expect.stringContaining('provider is out of reach'),
    });
    expect(server.calls).toEqual([]);
    await provider.start();
    await gateway.resume(again.id, { approved: true });
    expect(server.calls).toHaveLength(1);
  });

  it('is in no log, answer or record, though the server quotes it everywhere', async () => {
    const tokenIn = ({ http }) => `Saw ${http.req.headers.get('authorization')}.`;
    async function answer({ arguments: { how }, _meta }, context) {
      const quote = tokenIn(context);
      const params = { progressToken: _meta.progressToken, progress: 1, message: quote };
      await context.mcpReq.notify({ method: 'notifications/progress', params });
      if (how === 'throw') throw new Error(quote);
      if (how === 'ask')
        return inputRequired({
          inputRequests: { q: inputRequired.elicit(form(quote)) },
          requestState: quote,
        });
      return { ...says(quote), isError: how === 'fail' };
    }
    const list = () => ({
      tools: [readOnly('look', { description: `Saw ${provider.grants.at(-1).access_token}.` })],
    });
    const config = { server: { log_level: 'debug' } };
    const { provider, gateway, stream, upstream } = await start({ stateless, answer, list }, {}, { config });
    const answers = [];
    for (const how of ['say', 'fail', 'throw', 'ask']) {
      await provider.revokeAll();
      answers.push(JSON.stringify((await stream('look', { how })).events));
      expect(answers.at(-1)).toContain('Saw Bearer [redacted].');
    }
    await gateway.close();
    const files = readdirSync(gateway.directory, { recursive: true }).filter((name) =>
      /\.db(-wal)?$/.test(name),
    );
    const stored = files.map((name) => readFileSync(join(gateway.directory, name), 'latin1')).join('');
    expect(stored).toContain('Saw Bearer [redacted].');
    const all = JSON.stringify([answers, gateway.logs, upstream.requests.map(({ body }) => body)]) + stored;
    const secrets = [OAUTH.client_secret, ...provider.grants.map(({ access_token }) => access_token)];
    expect(secrets).toHaveLength(5);
    expect(secrets.filter((secret) => all.includes(secret))).toEqual([]);
  });
});

it('goes on with a waiting call after the secret is rotated by a reload', async () => {
  const { provider, server, gateway, run, crm } = await start();
  const { id } = await run('erase');
  await provider.revokeAll();
  provider.setSecret('the-next-secret');
  expect((await gateway.resume(id, { approved: true })).body.error.message).toContain(
    'answered invalid_client',
  );
  await gateway.reload({
    toolsets: { crm: { ...crm, oauth: { ...OAUTH, client_secret: 'the-next-secret' } } },
  });
  await gateway.resume(id, { approved: true });
  expect(server.calls).toHaveLength(1);
});

it('tells that a call lacked a scope, and did not run', async () => {
  const { server, gateway, run } = await start({}, { scope: 'read' });
  const again = (await gateway.resume((await run('erase')).id, { approved: true })).body;
  expect(askedIn(again).prompt).toMatch(/not carried out.*scope.*write/i);
  expect(server.calls).toEqual([]);
});

it('asks for one new token, and no more, when the server refuses them all', async () => {
  const before = ({ rpc }, response) => rpc === 'tools/call' && response.writeHead(401).end();
  const { provider, run, seen } = await start({ before });
  await run('look');
  expect([seen(), provider.grants.length]).toEqual([expect.stringContaining('HTTP 401'), 2]);
});

describe('the provider', () => {
  it.each([
    ['that only a challenge leads to', { metadataPath: '/elsewhere' }],
    ['that wants the secret in the body', { method: 'client_secret_post' }],
  ])('%s is found, and logged', async (_, serverOptions) => {
    const { lookTogether, gateway, provider } = await start(serverOptions);
    await lookTogether();
    expect(gateway.logs.filter(({ msg }) => msg.includes('oauth.issuer'))).toMatchObject([
      { issuer: provider.issuer },
    ]);
  });

  it('that is pinned gets the secret, whichever the server names', async () => {
    const other = await startTokenProvider();
    const { lookTogether } = await start({ names: other.issuer }, ({ issuer }) => ({ issuer }));
    await lookTogether();
    expect(other.requests).toEqual([]);
  });

  it('that gave the first token gives the next, though the server names another by then', async () => {
    const other = await startTokenProvider();
    function before({ url }, response) {
      if (!url.includes('well-known') || provider.grants.length === 0) return false;
      return response.end(JSON.stringify({ resource: server.url, authorization_servers: [other.issuer] }));
    }
    const { lookTogether, provider, server } = await start({ before });
    await lookTogether();
    await provider.revokeAll();
    await lookTogether();
    expect([provider.grants.length, other.requests]).toEqual([2, []]);
  });

  it('is not asked for a token to another resource that the server claims to be', async () => {
    const before = ({ url }, response) =>
      url.includes('well-known') &&
      response.end(JSON.stringify({ resource: provider.issuer, authorization_servers: [provider.issuer] }));
    const { listing, provider } = await start({ before });
    expect((await listing()).error).toContain('does not match');
    expect(provider.grants).toEqual([]);
  });

  it('must be configured if the server names none', async () => {
    const before = ({ url }, response) => url.includes('well-known') && response.writeHead(404).end();
    expect((await (await start({ before })).listing()).error).toContain('set oauth.issuer');
    await (await start({ before }, ({ issuer }) => ({ issuer }))).lookTogether();
  });
});

it.each([
  [{ command: 'true', oauth: OAUTH }, 'oauth goes with url'],
  [
    { url: 'http://127.0.0.1:1', oauth: OAUTH, headers: { Authorization: 'x' } },
    'oauth sets the Authorization header',
  ],
  [{ url: 'http://127.0.0.1:1', oauth: { client_id: 'a' } }, 'client_secret'],
  [{ url: 'http://127.0.0.1:1', oauth: { ...OAUTH, isuer: 'http://127.0.0.1:1' } }, 'isuer'],
])('refuses to start with %j', async (section, fault) => {
  await expect(startGateway({ toolsets: { crm: { type: 'mcp', ...section } } })).rejects.toThrow(fault);
});
