// @module-tag system
import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { temporaryFolder } from '../support/folder.ts';
import { runCli, spawnCli } from '../support/process.ts';

async function initIn(cwd, file = 'sluice.yaml') {
  const result = await runCli(['init', file], { cwd });
  return { ...result, text: readFileSync(join(cwd, file), 'utf8') };
}

it('writes a private file that serves as it is, to its own keys alone, of which the caller cannot approve', async () => {
  const directory = temporaryFolder();
  expect(await runCli(['init'], { cwd: directory })).toMatchObject({ code: 0, stderr: '' });
  const file = join(directory, 'sluice.yaml');
  expect(statSync(file).mode & 0o777).toBe(0o600);

  expect(await runCli(['check'], { cwd: directory })).toMatchObject({ code: 0, stderr: '' });
  const [{ key }, reviewer, operator] = parse(readFileSync(file, 'utf8')).keys;
  const gateway = await spawnCli(['serve', '--port', '0'], { directory, key });
  const request = { model: 'demo', input: 'Refund 250 on order A7' };
  expect((await gateway.create(request, { key: null })).status).toBe(401);
  expect((await gateway.create({ ...request, input: 'Refund 5 on order A7' })).body.suspension).toBeFalsy();
  const { id } = (await gateway.create(request)).body;
  expect((await gateway.resume(id, { approved: true })).status).toBe(403);
  expect((await gateway.resume(id, { approved: true }, reviewer)).body.status).toBe('completed');
  const log = await gateway.request('GET', '/v1/audit?type=call.approved', undefined, operator);
  expect(log.body.data).toMatchObject([{ actor: 'reviewer', arguments: expect.stringContaining('250') }]);
  expect(gateway.output()).not.toContain(key);
});

it('makes fresh keys and a secret each time, and prints none', async () => {
  const runs = [await initIn(temporaryFolder()), await initIn(temporaryFolder())];
  const made = runs
    .map(({ text }) => parse(text))
    .flatMap(({ secret, keys }) => [secret, ...keys.map(({ key }) => key)]);
  expect(new Set(made).size).toBe(8);
  for (const value of made) expect(runs.map(({ stdout }) => stdout).join()).not.toContain(value);
});

it('points editors at the schema, from any folder', async () => {
  const cwd = temporaryFolder({ 'etc/other': '' });
  const { text, stdout } = await initIn(cwd, 'etc/gateway.yaml');
  expect(stdout).toContain('sluice serve --config etc/gateway.yaml');
  expect(existsSync(join(cwd, 'etc', /\$schema=(.*)/.exec(text)[1]))).toBe(true);
});

it('leaves an existing file as it is', async () => {
  expect(await initIn(temporaryFolder({ 'sluice.yaml': '# mine' }))).toMatchObject({
    code: 1,
    stderr: 'sluice.yaml already exists, and was left as it is.\n',
    text: '# mine',
  });
});

it('names a folder that does not exist', async () => {
  expect(await runCli(['init', 'etc/sluice.yaml'])).toMatchObject({
    code: 1,
    stderr: 'Cannot write etc/sluice.yaml: its folder does not exist.\n',
  });
});
