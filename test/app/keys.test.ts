// @module-tag system
import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { startGateway } from '../support/gateway.ts';
import { runCli } from '../support/process.ts';

it('prints a key alone, and an entry without it that lets the key in', async () => {
  const args = ['keys', 'new', 'checkout', '--tenant', 'shop', '--roles', 'caller, reviewer'];
  const { code, stdout, stderr } = await runCli(args);
  expect(code).toBe(0);
  expect(stdout).toMatch(/^sk-sluice-[0-9a-f]{48}\n$/);
  const key = stdout.trim();
  expect(stderr).not.toContain(key);

  const entry = parse(stderr.slice(stderr.indexOf('keys:')));
  expect(entry.keys).toMatchObject([{ name: 'checkout', tenant: 'shop', roles: ['caller', 'reviewer'] }]);
  const gateway = await startGateway({ ...entry, providers: { demo: { type: 'demo' } } });
  const statusFor = async (key) => (await gateway.request('GET', '/v1/models', undefined, { key })).status;
  expect(await statusFor(key)).toBe(200);
  expect(await statusFor(entry.keys[0].key_sha256)).toBe(401);
  expect(await statusFor((await runCli(args)).stdout.trim())).toBe(401);
});

it('makes a key for a person in groups', async () => {
  const flags = [
    '--roles',
    'reviewer,auditor,owner',
    '--groups',
    'finance,ops',
    '--person',
    'Ops@example.com',
  ];
  const { stdout, stderr } = await runCli(['keys', 'new', 'terminal', ...flags]);
  const gateway = await startGateway(parse(stderr.slice(stderr.indexOf('keys:'))), { key: stdout.trim() });
  expect((await gateway.request('GET', '/v1/key')).body).toMatchObject({
    roles: ['reviewer', 'auditor', 'owner'],
    groups: ['finance', 'ops'],
    person: 'ops@example.com',
  });
});

it.each([
  [['--groups', 'finance,,ops'], 'groups: expected up to 64 letters'],
  [['--roles', 'reveiwer'], 'roles: unknown value; did you mean "reviewer"?'],
  [['--tenant', 'my shop'], 'tenant: expected up to 64 letters'],
  [['a: b'], 'name: expected up to 64 letters'],
])('makes no key for %j', async (args, cause) => {
  expect(await runCli(['keys', 'new', ...args])).toEqual({
    code: 1,
    stdout: '',
    stderr: expect.stringContaining(cause),
  });
});
