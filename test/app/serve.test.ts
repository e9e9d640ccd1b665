// @module-tag system
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { createServer } from 'node:net';
import { expect, it, onTestFinished } from 'vitest';
import { temporaryFolder } from '../support/folder.ts';
import { CLI, ensureBuilt, runCli, spawnGateway, spawnServer } from '../support/process.ts';
import { startService } from '../tools/support/service.ts';

it('stops at a bad configuration with each line and cause, and makes nothing', async () => {
  const cwd = temporaryFolder({ 'sluice.yaml': 'server:\n  Port: 1\nstore:\n  retention: 30\n' });
  const { code, stdout, stderr } = await runCli(['serve'], { cwd });
  expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
  expect(stderr.trimEnd().split('\n')).toEqual([
    'sluice.yaml:2: server.Port: unknown key; did you mean "port"?',
    expect.stringMatching(/^sluice.yaml:4: store.retention: expected a duration with a unit/),
  ]);
  expect(readdirSync(cwd)).toEqual(['sluice.yaml']);
});

it.each([
  [
    'a provider that could never answer',
    'providers:\n  a: { type: openai }',
    'providers.a: type openai needs',
  ],
  ['a missing tool module', 'toolsets:\n  a: { type: module, path: a.ts }', 'there is no file'],
  ['a store that is no database', 'store: { url: "file:sluice.yaml" }', 'Cannot open the store'],
])('stops at %s without a stack trace', async (_name, text, cause) => {
  const cwd = temporaryFolder({ 'sluice.yaml': text });
  const { code, stderr } = await runCli(['serve', '--port', '0'], { cwd });
  expect(code).toBe(1);
  expect(stderr).toContain(cause);
  expect(stderr).not.toMatch(/^\s+at /m);
});

it.each([
  [['serve', '--port', 'high'], '--port: server.port: expected a number'],
  [['serve', '--config', 'gone.yaml'], 'gone.yaml: no such file'],
  [['serve', '--prot', '1'], 'Did you mean --port?'],
  [['serve', 'other.yaml'], 'too many arguments'],
  [['server'], 'Did you mean serve?'],
])('refuses %j', async (args, cause) => {
  expect(await runCli(args)).toMatchObject({ code: 1, stderr: expect.stringContaining(cause) });
});

it('names a port that is in use, and the way to choose another', async () => {
  const other = createServer().listen(0, '127.0.0.1');
  onTestFinished(() => other.close());
  await once(other, 'listening');
  const { port } = other.address();
  expect(await runCli(['serve', '--port', String(port)])).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(`Cannot listen on 127.0.0.1:${port}: the port is already in use.*--port`),
  });
});

it.each(['SIGTERM', 'SIGINT'])('ends on %s, even if a tool module holds a timer', async (signal) => {
  const files = { 'tools.js': 'setInterval(() => {}, 1000);\nexport default [];' };
  const gateway = await spawnGateway({ toolsets: { a: { type: 'module', path: 'tools.js' } } }, { files });
  expect((await gateway.request('GET', '/readyz')).status).toBe(200);
  expect(await gateway.kill(signal)).toEqual({ code: 0, signal: null });
});

it('ends when the npm that started it is told to', async () => {
  await ensureBuilt();
  const start = `node '${CLI}' serve --port 0`;
  const directory = temporaryFolder({ 'package.json': JSON.stringify({ scripts: { start } }) });
  const gateway = await spawnServer('npm', ['start', '--no-update-notifier'], { directory });
  await gateway.kill('SIGTERM');
  await expect(fetch(`${gateway.url}/healthz`)).rejects.toThrow('fetch failed');
});

it("leaves Node's own fetch whole for a tool module", async () => {
  const service = await startService((request, response) => response.end(`got ${request.body}`));
  const files = {
    'tools.js': `const init = { method: 'POST', body: 'ab', headers: { 'content-length': '2' } };
      const execute = async () => (await fetch('${service.url}', init)).text();
      export default [{ name: 'refund', description: '', inputSchema: { type: 'object' }, execute }];`,
  };
  const config = {
    providers: { demo: { type: 'demo' } },
    models: { demo: { targets: ['demo/demo'], toolsets: ['own'] } },
    toolsets: { own: { type: 'module', path: 'tools.js' } },
  };
  const { body } = await (await spawnGateway(config, { files })).create({ model: 'demo', input: 'Refund 5' });
  expect(body.gateway.tool_calls).toMatchObject([{ status: 'completed', output: 'got ab' }]);
});
