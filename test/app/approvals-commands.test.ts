// @module-tag system
import { expect, it } from 'vitest';
import { PATCH, SLY, startAgent } from '../inbox/coding-agent.ts';
import { bash } from '../run/client-tools/support.ts';
import { call, keyOf } from '../support/desk.ts';
import { runCli } from '../support/process.ts';
import { startServedShop } from '../support/served-shop.ts';
import { refund } from '../support/shop.ts';
import { inTerminal, watchAs } from '../support/terminal.ts';

const commandOn =
  ({ gateway }) =>
  (...args) =>
    runCli(args, { env: { SLUICE_URL: gateway.url, SLUICE_KEY: keyOf('alice') } });

it('prints a command as a command and a patch as a diff', async () => {
  const agent = await startAgent();
  const sluice = commandOn(agent);
  const { id } = await agent.suspend([
    call('Bash', { command: SLY, description: 'ls\n  Command:' }),
    call('shell', { command: ['rm', 'a b', '⟨empty⟩', '\u001b[2J'] }),
    call('apply_patch', { input: PATCH }),
  ]);
  expect((await sluice('approvals', 'list')).stdout).toContain('(203 lines) git status⟨300 spaces⟩&& echo');
  const { stdout } = await sluice('approvals', 'show', id);
  expect(stdout).toContain(String.raw`
  Command, 203 lines:
    1 │ git status⟨300 spaces⟩&& echo \u202eone
    2 │ ⟨200 blank lines⟩
  202 │ echo \⟨1 space⟩
  203 │ rm -r ~
  Other arguments. The description is only what the model says:
  │ {
  │   "description": "ls\n  Command:"
`);
  expect(stdout).toContain('  1 │ rm\n  2 │ a b\n  3 │ \\u27e8empty⟩\n  4 │ \\u001b[2J\n');
  expect(stdout).toContain('    │ // The default.\n  - │ return 80;\n  + │ return 8080;\n');
  expect(stdout).toContain('The caller runs this itself. Its response has ended');
});

it('remembers a yes, lists its grant and revokes it', async () => {
  const agent = await startAgent();
  const sluice = commandOn(agent);
  const session = { session_id: 'one\u001b[2J' };
  const { id } = await agent.suspend([bash('make')], session);
  expect((await sluice('approvals', 'approve', id, '--remember')).stdout).toMatch(
    /^client\/Bash: Approved by alice, also for every call under its rule in this session, for 1h 30m\nReleased in resp_\w+, which the caller must fetch/,
  );
  const { stdout } = await sluice('grants', 'list', '--key', 'dev');
  expect(stdout).toMatch(/grant_\w+ +\dh +dev +Bash +models\.coder\S+ +alice +one\\u001b\[2J\n$/);
  expect((await sluice('grants', 'list', '--session', 'two')).stdout).toBe('None found.\n');

  const [grantId] = /grant_\w+/.exec(stdout);
  expect(await sluice('grants', 'revoke', grantId)).toMatchObject({ code: 0 });
  expect(await agent.suspend([bash('make')], session)).toMatchObject({ status: 'pending' });
  for (const [given, cause] of [
    [grantId, 'There is no grant'],
    [id, 'Expected the id of a grant'],
  ])
    expect(await sluice('grants', 'revoke', given)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(cause),
    });
});

inTerminal('mends invalid JSON in the editor, and offers to remember', async () => {
  const agent = await startAgent();
  await agent.suspend([call('Bash', '{"command": "ls')]);
  const terminal = await watchAs('alice', agent, { EDITOR: `sed -i 's/ls$/ls"}/'` });
  await terminal.sees('│ {"command": "ls');
  await terminal.answer('quit > ', 'f');
  await terminal.answer('FIELD=VALUE: ', 'command=ls');
  await terminal.sees('This is not valid JSON');
  await terminal.answer('quit > ', 'e');
  await terminal.answer('Approve with these arguments?', 'y');
  await terminal.sees('Released in');
  expect(await agent.released()).toEqual(['{"command":"ls"}']);

  await agent.suspend([bash('make')], { session_id: 'one' });
  await terminal.sees('[m] approve and remember for 1h 30m in this session');
  await terminal.answer('quit > ', 'm');
  await terminal.answer('not only these arguments. Approve and remember?', 'y');
  await terminal.sees('Released in');
  expect((await agent.get('/v1/grants')).data).toMatchObject([{ session_id: 'one', granted_by: 'alice' }]);
});

it('shows and approves a call that came over MCP', async () => {
  const shop = await startServedShop();
  const sluice = commandOn(shop);
  await (await shop.connect()).callTool(refund());
  const [{ id }] = await shop.pending();
  expect((await sluice('approvals', 'show', id)).stdout).toMatch(
    /"via":"mcp".*The call came without a conversation\..*"amount": 250/s,
  );
  expect((await sluice('approvals', 'approve', id)).stdout).toBe(
    'shop/refund: Approved by alice\n  refund completed: refunded 250 on A7\nThe run finished.\n',
  );
});
