import { expect, onTestFinished, test, vi } from 'vitest';
import { startGateway } from '../../support/gateway.ts';
import { spawnGateway } from '../../support/process.ts';
import { message } from '../openai-responses/support.ts';
import { textOf } from '../translation/support/items.ts';
import { startProxy, startSecureServer } from './secure-servers.ts';
import { createProvider, startRecorder } from './support.ts';

const answer = (response, text) =>
  response
    .writeHead(200, { 'content-type': 'application/json' })
    .end(JSON.stringify({ output: [message(text)] }));

const providerAt = (base_url) => ({ type: 'openai', base_url, api_key: 'upstream-key' });

test('HTTPS_PROXY tunnels, HTTP_PROXY forwards, and NO_PROXY goes direct', { tags: 'system' }, async () => {
  const secure = await startSecureServer((_request, response) => answer(response, 'Secure.'));
  const proxy = await startProxy(secure.host, (response) => answer(response, 'Proxied.'));
  const [plain, direct] = await Promise.all(
    [1, 2].map(() => startRecorder((response) => answer(response, 'Direct.'))),
  );
  const providers = {
    secure: providerAt(`https://${secure.host}`),
    plain: providerAt(plain.url),
    direct: providerAt(direct.url),
    barred: providerAt(`https://${plain.host}`),
  };
  const env = {
    HTTPS_PROXY: `http://ann:proxy-password@${proxy.host}`,
    http_proxy: proxy.host,
    NO_PROXY: `other.example, ${direct.host}`,
    NODE_EXTRA_CA_CERTS: secure.certificate,
  };
  const gateway = await spawnGateway({ providers }, { env });
  const ask = async (name) => (await gateway.create({ model: `${name}/m`, input: 'Hi' })).body;

  expect([await ask('secure'), await ask('plain'), await ask('direct')].map(textOf)).toEqual([
    'Secure.',
    'Proxied.',
    'Direct.',
  ]);
  expect(proxy.tunnels).toMatchObject([
    { url: secure.host, headers: { 'proxy-authorization': `Basic ${btoa('ann:proxy-password')}` } },
  ]);
  expect(JSON.stringify(proxy.tunnels)).not.toContain('upstream-key');
  expect(proxy.requests.map(({ url }) => url)).toEqual([`${plain.url}/v1/responses`]);

  const { error } = await ask('barred');
  expect(error.message).toMatch(/Proxy response \(403\)/);
  expect(error.message + gateway.output()).not.toContain('proxy-password');
});

test('a proxy that is no URL stops the start, without showing its password', async () => {
  const creating = createProvider(providerAt('http://127.0.0.1'), { HTTPS_PROXY: 'http://ann:secret@[' });
  await expect(creating).rejects.toThrow(/^HTTPS_PROXY is not a URL; expected http:\/\/HOST:PORT\.$/);
});

async function askWith(NO_PROXY, hostname) {
  const [proxy, direct] = await Promise.all(
    ['Proxied.', 'Direct.'].map((text) => startRecorder((response) => answer(response, text))),
  );
  onTestFinished(() => vi.unstubAllEnvs());
  for (const [name, value] of Object.entries({ http_proxy: proxy.host, no_proxy: '', NO_PROXY }))
    vi.stubEnv(name, value);
  const gateway = await startGateway({
    providers: { main: providerAt(direct.url.replace('127.0.0.1', hostname)) },
  });
  return { text: textOf((await gateway.create({ model: 'main/m', input: 'Hi' })).body), logs: gateway.logs };
}

test.for([
  ['other.example, 127.0.0.0/8', '127.0.0.1', 'Direct.'],
  ['127.0.0.1/32 10.0.0.0/8', '127.0.0.1', 'Direct.'],
  ['127.0.0.2/31,10.0.0.0/8', '127.0.0.1', 'Proxied.'],
  ['127.0.0.0/8', 'localhost', 'Proxied.'],
  ['10.0.0.0/8,localhost', 'localhost', 'Direct.'],
  // The IPv6 form of an IPv4 address, as a machine need have no other.
  ['::ffff:7f00:0/104', '[::ffff:7f00:1]', 'Direct.'],
  ['[::ffff:7f00:0]/104', '[::ffff:7f00:1]', 'Direct.'],
  ['::ffff:7f00:1', '[::ffff:7f00:1]', 'Direct.'],
  ['fd00::/8', '[::ffff:7f00:1]', 'Proxied.'],
])('with NO_PROXY=%s, %s is %s', async ([noProxy, hostname, route]) => {
  expect((await askWith(noProxy, hostname)).text).toBe(route);
});

test('a range that cannot be read is logged, and the others apply', async () => {
  const { text, logs } = await askWith('10.0.0.0/33,169.254/16,127.0.0.0/8', '127.0.0.1');
  expect([text, logs.flatMap(({ entry }) => entry ?? [])]).toEqual([
    'Direct.',
    ['10.0.0.0/33', '169.254/16'],
  ]);
});
