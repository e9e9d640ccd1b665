// @module-tag system
// Microsoft's library takes only HTTPS, and reads its environment once in a process.
import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { writeFiles } from '../../support/folder.ts';
import { spawnGateway } from '../../support/process.ts';
import { startUpstream } from '../../support/upstream.ts';
import { startProxy, startSecureServer } from '../transport/secure-servers.ts';
import { startRecorder } from '../transport/support.ts';

const RESOURCE = 'https://cognitiveservices.azure.com';
const SECRET = { type: 'client_secret', client_secret: 'first~secret' };

const json = (response, status, body) =>
  response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));

/** Entra ID on loopback. `answer` gets the form, and gives a status and a body, or nothing to stay silent. */
async function startAuthority(answer) {
  const forms = [];
  const server = await startSecureServer(async (request, response) => {
    const form = Object.fromEntries(new URLSearchParams(Buffer.concat(await request.toArray()).toString()));
    forms.push({ ...form, path: request.url.replace(/\?.*/, '') });
    const answered = answer(form, forms.length);
    if (answered) json(response, ...answered);
  });
  const application = { tenant_id: 'tenant-1', client_id: 'app-1', authority: `https://${server.host}` };
  return { ...server, forms, application };
}

const granting = (expires_in) => (_form, count) => [
  200,
  { token_type: 'Bearer', access_token: `token-${count}`, expires_in },
];

async function begin(identities, options, settings) {
  const upstream = await startUpstream('openai-responses');
  upstream.always('Done.');
  const configOf = (each) => ({
    providers: Object.fromEntries(
      Object.entries(each).map(([name, entra]) => [
        name,
        { type: 'azure', base_url: upstream.url, entra, ...settings },
      ]),
    ),
  });
  const gateway = await spawnGateway(configOf(identities), options);
  /** The header that the provider got, or the caller's error. */
  async function ask(name = 'main') {
    const { body } = await gateway.create({ model: `${name}/m`, input: 'Hi' });
    return body.error?.message ?? upstream.requests.at(-1).headers.authorization;
  }
  return { gateway, upstream, ask, configOf };
}

const trusting = ({ certificate }, env) => ({ env: { NODE_EXTRA_CA_CERTS: certificate, ...env } });

test('a client secret gets one token for many requests, through the proxy, and no other host is asked', async () => {
  const entra = await startAuthority(granting(3600));
  const proxy = await startProxy(entra.host);
  const options = trusting(entra, { HTTPS_PROXY: proxy.host });
  const { ask, upstream } = await begin({ main: { ...entra.application, ...SECRET } }, options);

  expect([...(await Promise.all([ask(), ask()])), await ask()]).toEqual(Array(3).fill('Bearer token-1'));
  expect(entra.forms).toMatchObject([
    {
      path: '/tenant-1/oauth2/v2.0/token',
      grant_type: 'client_credentials',
      client_id: 'app-1',
      client_secret: 'first~secret',
      scope: `${RESOURCE}/.default`,
    },
  ]);
  expect(proxy.tunnels.map(({ url }) => url)).toEqual([entra.host]);

  upstream.always({ status: 401, body: { error: { message: 'token-1 lacks the role.' } } });
  expect(await ask()).toContain('[redacted] lacks the role.');
});

test("an expired secret gives Entra's reason without the secret, and a reload puts the new one to use", async () => {
  const entra = await startAuthority(({ client_secret }, count) =>
    client_secret === 'second~secret'
      ? granting(3600)({}, count)
      : [401, { error: 'invalid_client', error_description: `AADSTS7000222: ${client_secret} has expired.` }],
  );
  const { ask, gateway, configOf } = await begin(
    { main: { ...entra.application, ...SECRET } },
    trusting(entra),
  );

  expect(await ask()).toMatch(/Entra ID gave no token.*AADSTS7000222: \[redacted] has expired/);

  const rotated = { main: { ...entra.application, ...SECRET, client_secret: 'second~secret' } };
  writeFileSync(gateway.configFile, JSON.stringify(configOf(rotated)));
  await gateway.kill('SIGHUP');
  await expect.poll(gateway.output).toContain('The configuration was reloaded');
  expect(await ask()).toBe('Bearer token-2');
  expect(gateway.output()).not.toMatch(/~secret|token-2/);
});

test("a workload's token is renewed with what its file holds by then", async () => {
  const entra = await startAuthority(granting(2));
  const main = { ...entra.application, type: 'workload_identity', token_file: 'identity' };
  const { ask, gateway } = await begin({ main }, { ...trusting(entra), files: { identity: 'first-jwt\n' } });

  expect(await ask()).toBe('Bearer token-1');
  writeFiles(gateway.directory, { identity: 'second-jwt' });
  await expect.poll(ask, { interval: 200, timeout: 10_000 }).not.toBe('Bearer token-1');

  expect(entra.forms.slice(0, 2).map((form) => form.client_assertion)).toEqual(['first-jwt', 'second-jwt']);
});

test('a token file that is missing stops the start, and a silent authority fails the call in time', async () => {
  const entra = await startAuthority(() => undefined);
  const main = { ...entra.application, type: 'workload_identity', token_file: 'identity' };
  await expect(begin({ main }, trusting(entra))).rejects.toThrow(
    'providers.main: entra.token_file cannot be read (ENOENT)',
  );

  const { ask } = await begin({ main: { ...entra.application, ...SECRET } }, trusting(entra), {
    timeouts: { connect: '300ms' },
  });
  expect(await ask()).toContain('no token came within 300 ms (timeouts.connect)');
});

test.for([
  ['a virtual machine', () => ({}), { metadata: 'true' }],
  [
    'App Service',
    (url) => ({ IDENTITY_ENDPOINT: `${url}/msi/token`, IDENTITY_HEADER: 'host-proof' }),
    { 'x-identity-header': 'host-proof' },
  ],
])("on %s, each provider gets its own managed identity's token", async ([, envOf, headers]) => {
  const host = await startRecorder((response, { url }) => {
    const { client_id = 'system', resource } = Object.fromEntries(new URL(url, host.url).searchParams);
    if (client_id === 'mistyped')
      return json(response, 400, { error: 'invalid_request', error_description: 'Identity not found' });
    const expires_on = String(Math.floor(Date.now() / 1000) + 3600);
    json(response, 200, {
      token_type: 'Bearer',
      access_token: `${client_id}@${resource}`,
      resource,
      expires_on,
    });
  });
  const type = 'managed_identity';
  const identities = {
    own: { type },
    shop: { type, client_id: 'shop' },
    bad: { type, client_id: 'mistyped' },
  };
  // The first variable stands in for the metadata address, which no test may reach.
  const env = { AZURE_POD_IDENTITY_AUTHORITY_HOST: host.url, ...envOf(host.url) };
  const { ask } = await begin(identities, { env });

  expect([await ask('shop'), await ask('own'), await ask('shop')]).toEqual(
    ['shop', 'system', 'shop'].map((name) => `Bearer ${name}@${RESOURCE}`),
  );
  expect(host.requests).toMatchObject([{ headers }, { headers }]);
  expect(await ask('bad')).toMatch(/The managed identity gave no token.*Identity not found/);
});
