// @module-tag system
import { beforeAll, expect, it } from 'vitest';
import { POLICY } from '../run/client-tools/support.ts';
import { temporaryFolder } from '../support/folder.ts';
import { ensureBuilt, runCli } from '../support/process.ts';

beforeAll(ensureBuilt);

function sluice(args, { client_tools = POLICY, ...more } = {}) {
  const config = {
    providers: { main: { type: 'openai-chat', base_url: 'http://127.0.0.1:9/v1' } },
    models: { coder: { targets: ['main/m'], client_tools } },
    ...more,
  };
  return runCli(args, { cwd: temporaryFolder({ 'sluice.yaml': JSON.stringify(config) }) });
}

const judge = (name, args, config, ...flags) =>
  sluice(['policy', 'test', `client.${name}`, '--args', args, ...flags], config);
const keys = [{ name: 'dev', key: 'dev-key', client_tools: { 'fs.*': { action: 'deny' } } }];

it.each([
  ['{"command":"ls"}', /client_tools\.Bash\[0\].*goes to the caller/s],
  ['{"command":"rm a"}', /deny.*Nothing is removed here/s],
  ['{"command":"make"}', /ask.*Run make\?.*remembers +for 1h/s],
  ['{"command":"rm a","command":"ls"}', /ask.*repeated a key/s],
])("says what would become of a caller's own call with %s", async (args, expected) => {
  expect((await judge('Bash', args)).stdout).toMatch(expected);
});

it('asks whose rules are meant where there are several, and applies both when told', async () => {
  expect((await judge('Bash', '{}', { keys })).stderr).toContain('--model coder, --key dev');
  const { stdout } = await judge('fs.Read', '{}', { keys }, '--model', 'coder', '--key', 'dev');
  expect(stdout).toMatch(/keys\.dev\.client_tools\.fs\.\*.*deny/s);
});

it('has check warn of rules that a key can go round, satisfy itself, or never reach', async () => {
  const { stderr } = await sluice(['check'], {
    client_tools: { Bash: [{ decided_by: 'reviewer' }, { action: 'deny' }] },
    keys: [
      { name: 'free', key: 'free-key', roles: ['caller', 'reviewer'] },
      { name: 'held', key: 'held-key', allowed_models: ['coder'] },
    ],
  });
  expect(stderr).toContain('"free" is under the client_tools of "coder" only when');
  expect(stderr).toContain('"free" can approve its own calls');
  expect(stderr).toContain('Bash[1]: it is never reached');
  expect(stderr).not.toContain('"held"');
});
