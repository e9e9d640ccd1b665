// @module-tag system
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { cleanEnv, spawnGateway } from '../support/process.ts';

async function printedCommands(gateway) {
  const commands = () => gateway.output().match(/(?<=^ {2})curl .*/gm);
  await expect.poll(commands).toHaveLength(2);
  return commands();
}

async function paste(command, env) {
  const { stdout } = await promisify(execFile)('sh', ['-c', command], { env: { ...cleanEnv, ...env } });
  return JSON.parse(stdout);
}

it.each([
  ['with nothing set', {}],
  ['with SLUICE_KEY', { SLUICE_KEY: 'a key that "needs" quoting' }],
])('prints a curl line that suspends and one that resumes after a restart, %s', async (_name, env) => {
  const first = await spawnGateway(null, { env });
  const [ask] = await printedCommands(first);
  const suspended = await paste(ask, env);
  expect(suspended.suspension.calls).toMatchObject([{ prompt: 'Refund 250 on A7?' }]);
  expect(first.output()).not.toContain('quoting');
  await first.kill();

  const [, approve] = await printedCommands(await spawnGateway(null, { env, directory: first.directory }));
  const resumed = await paste(approve, env);
  expect(resumed).toMatchObject({ status: 'completed', previous_response_id: suspended.id });
  expect(resumed.output.at(-1).content[0].text).toBe('[scripted demo] Refunded 250 on order A7.');
});

it('prints no demo when there is a file', async () => {
  const gateway = await spawnGateway({});
  await gateway.close();
  expect(gateway.output()).not.toContain('curl');
});
