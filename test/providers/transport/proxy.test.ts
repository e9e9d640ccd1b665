import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { connect } from 'node:net';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { temporaryFolder } from '../../support/folder.ts';
import { spawnGateway } from '../../support/process.ts';
import { message } from '../openai-responses/support.ts';
import { textOf } from '../translation/support/items.ts';
import { createProvider, listen, startRecorder } from './support.ts';

const answer = (response, text) =>
  response
    .writeHead(200, { 'content-type': 'application/json' })
    .end(JSON.stringify({ output: [message(text)] }));

async function startSecureUpstream() {
  const folder = temporaryFolder();
  const command = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 1 -subj /CN=upstream
    -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out cert.pem`;
  execFileSync('openssl', command.split(/\s+/), { cwd: folder, stdio: 'pipe' });
  const [key, cert] = ['key.pem', 'cert.pem'].map((name) => readFileSync(join(folder, name)));
  const host = await listen(createServer({ key, cert }, (_request, response) => answer(response, 'Secure.')));
  return { host, certificate: join(folder, 'cert.pem') };
}

/** Answers plain requests itself, and tunnels to `host` alone. */
async function startProxy(host) {
  const proxy = await startRecorder((response) => answer(response, 'Proxied.'));
  const tunnels = [];
  proxy.server.on('connect', ({ url, headers }, socket) => {
    tunnels.push({ url, headers });
    if (url !== host) return socket.end('HTTP/1.1 403 Forbidden\r\n\r\n');
    const onward = connect(Number(host.split(':')[1]), '127.0.0.1').on('error', () => socket.destroy());
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    socket.pipe(onward).pipe(socket);
  });
  return { ...proxy, tunnels };
}

const providerAt = (base_url) => ({ type: 'openai', base_url, api_key: 'upstream-key' });

test('HTTPS_PROXY tunnels, HTTP_PROXY forwards, and NO_PROXY goes direct', { tags: 'system' }, async () => {
  const secure = await startSecureUpstream();
  const proxy = await startProxy(secure.host);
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
