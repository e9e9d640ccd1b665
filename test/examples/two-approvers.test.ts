// @module-tag system
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { chromium } from 'playwright-core';
import { expect, it, onTestFinished } from 'vitest';
import { projectRoot, temporaryFolder } from '../support/folder.ts';
import { cleanEnv, ensureBuilt } from '../support/process.ts';
import { findProgram } from '../support/programs.ts';
import { freePort } from '../support/redis.ts';

const EXAMPLE = 'examples/two-approvers';
const executablePath = findProgram('chromium');

/** A copy on free ports, so that nothing is written into the project. */
async function copyExample() {
  const ports = { 8080: await freePort(), 9000: await freePort() };
  // The refund's amount is no port.
  const read = (file) =>
    readFileSync(join(projectRoot, EXAMPLE, file), 'utf8').replace(
      /(?<=:|port: )(8080|9000)\b/g,
      (port) => ports[port],
    );
  const directory = temporaryFolder({
    'sluice.yaml': read('sluice.yaml'),
    'login.js': read('login.js'),
    'package.json': '{"type":"module"}',
  });
  symlinkSync(join(projectRoot, 'node_modules'), join(directory, 'node_modules'));
  const options = {
    cwd: projectRoot,
    env: { ...cleanEnv, npm_config_cache: join(directory, 'npm'), npm_config_offline: 'true' },
  };

  async function start(command) {
    const child = spawn('sh', ['-c', command], { ...options, detached: true });
    const closed = once(child, 'close');
    let output = '';
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
    onTestFinished(async () => {
      if (child.exitCode === null) process.kill(-child.pid, 'SIGKILL');
      await closed;
    });
    await expect.poll(() => output, { timeout: 90_000 }).toContain('is listening on');
  }
  const run = async (command) => (await promisify(execFile)('sh', ['-ec', command], options)).stdout;
  return { directory, readme: read('README.md').replaceAll(EXAMPLE, directory), start, run };
}

it.skipIf(!executablePath)(
  'two-approvers: as its README says, two people sign in and release a refund, and the log verifies',
  { timeout: 240_000 },
  async () => {
    await ensureBuilt();
    const { directory, readme, start, run } = await copyExample();
    const [serve, login, ask, save, verify] = [...readme.matchAll(/```sh\n(.*?)```/gs)].map(
      ([, code]) => code,
    );
    await start(serve);
    await start(login);
    const { id } = JSON.parse(await run(ask));
    const approveOwn = ask.replace(' -H', `/${id}/resume -H`).replace(/-d .*/, `-d '{"approved": true}'`);
    expect(JSON.parse(await run(approveOwn)).error.message).toContain('needs the role reviewer');

    const browser = await chromium.launch({ executablePath });
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    const press = (name) => page.getByRole('button', { name, exact: true }).click();
    await page.goto(/<(http.*inbox)>/.exec(readme)[1]);
    for (const [, account, outcome] of readme.matchAll(/^\| `(.*)` .*\| (.*?) *\|$/gm)) {
      await press('Continue with single sign-on');
      await press(account);
      await page.getByRole('link', { name: /Refund 9000 on A7/ }).click();
      await press('Approve');
      await page.getByText(outcome).first().waitFor();
      await press('Sign out');
    }

    await run(save);
    expect(await run(verify)).toMatch(/^Verified \d+ entries.*It agrees with the head/s);
    const file = join(directory, 'data/audit.jsonl');
    const text = readFileSync(file, 'utf8');
    const entries = text.trim().split('\n').slice(1).map(JSON.parse);
    const actorsOf = (wanted) => entries.filter(({ type }) => type === wanted).map(({ actor }) => actor);
    const both = ['controller@example.com', 'treasurer@example.com'];
    expect([actorsOf('person.signed_in'), actorsOf('call.approved')]).toEqual([both, both]);
    expect(actorsOf('call.started')).toHaveLength(1);

    writeFileSync(file, text.replace(/(amount\\":)9000/, '$1900'));
    await expect(run(verify)).rejects.toMatchObject({ code: 1, stderr: expect.stringContaining(', line ') });
  },
);
