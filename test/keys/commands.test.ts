// @module-tag system
import { expect, it } from 'vitest';
import { stringify } from 'yaml';
import { temporaryFolder } from '../support/folder.ts';
import { runCli } from '../support/process.ts';
import { FILE_KEYS, OWNER, REVIEWER, startWithOwners, statusWith } from './support.ts';

async function start() {
  const shop = await startWithOwners();
  const env = { SLUICE_URL: shop.gateway.url, SLUICE_KEY: OWNER };
  return { ...shop, env, run: (...args) => runCli(['keys', ...args], { env }) };
}

it('creates, lists, changes, rotates and deletes a key from the terminal', async () => {
  const { gateway, run } = await start();
  const limits = ['--limit', 'usd_per_day=2.5', '--limit', 'concurrent_runs=3'];
  const made = await run('create', 'app', ...limits, '--expires', '90d', '--person', 'a\u001b[2Jb');
  expect(made.stdout).toMatch(/^sk-sluice-api-[0-9a-f]{48}\n$/);
  expect(made.stderr).toMatch(/expires_at +\d{4}-/);
  expect(made.stderr).not.toContain('\u001b');
  expect((await run('list')).stdout).toMatch(/app +api +active +caller +\d{4}-.*\n +rita +file/);

  await run(
    'update',
    'app',
    '--limit',
    'usd_per_day=none',
    '--expires',
    'never',
    '--fields',
    '{"hold":"5s"}',
  );
  const shown = JSON.parse((await run('show', 'app', '--json')).stdout);
  expect([shown.limits, shown.expires_at, shown.hold]).toEqual([{ concurrent_runs: 3 }, null, '5s']);

  const values = [made, await run('rotate', 'app', '--overlap', '1h')].map(({ stdout }) => stdout.trim());
  for (const key of values) expect(await statusWith(gateway, key)).toBe(200);
  expect((await run('delete', 'app')).stdout).toBe('Deleted app.\n');
  for (const key of values) expect(await statusWith(gateway, key)).toBe(401);
});

it('names the mistake', async () => {
  const { run, env } = await start();
  for (const [answer, words] of [
    [run('create', 'app', '--limit', 'usd_per_dya=5'), 'did you mean "usd_per_day"'],
    [run('create', 'app', '--limit', '5'), '--limit: expected NAME=NUMBER'],
    [run('update', 'rita'), 'Say what to change'],
    [runCli(['keys', 'list'], { env: { ...env, SLUICE_KEY: REVIEWER } }), 'needs the role owner'],
  ])
    expect(await answer).toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining(words) });
});

it('tests a rule with an issued key', async () => {
  const { keys, env, config } = await start();
  await keys.issue('night');
  const approval = { refund: { when: 'caller.name == "night" && caller.tenant == "shop"', action: 'deny' } };
  const toolsets = { shop: { ...config.toolsets.shop, approval } };
  const cwd = temporaryFolder({ 'sluice.yaml': stringify({ keys: FILE_KEYS, toolsets }) });
  const args = ['policy', 'test', 'shop.refund', '--args', '{"order":"A7","amount":5}', '--key', 'night'];
  expect((await runCli(args, { cwd, env })).stdout).toMatch(/action +deny/);
  expect((await runCli(args, { cwd })).stderr).toContain('For an issued key, set SLUICE_URL');
});
