import { expect, it } from 'vitest';
import { bash, callsIn, startCoder } from './support.ts';

const keys = [{ name: 'ops', key: 'ops-key', roles: ['owner', 'reviewer'] }];

async function start() {
  const coder = await startCoder({ keys, client_tools: { '*': 'never' } }, { key: 'ops-key' });
  const send = (method, path, rule, more) =>
    coder.gateway.request(method, `/v1/keys${path}`, { client_tools: { Bash: [rule] }, ...more });
  return { coder, send, key: (await send('POST', '', {}, { name: 'dev' })).body.key };
}

it('a key is neither issued nor changed with a condition that can never work', async () => {
  const { send } = await start();
  for (const [when, cause] of [
    ['args.command ===', 'not valid CEL'],
    ['arg.command == "ls"', 'Unknown variable: arg'],
    ['caller.nme == "dev"', 'did you mean "name"'],
    ['args.command.matches("^git (status")', 'is no regular expression'],
  ]) {
    const refusal = { status: 400, body: { error: { message: expect.stringContaining(cause) } } };
    expect(await send('POST', '', { when }, { name: 'other' })).toMatchObject(refusal);
    expect(await send('PATCH', '/dev', { when })).toMatchObject(refusal);
  }
  const when = 'args.command.matches("^git (status)") && caller.name == context.who';
  expect((await send('PATCH', '/dev', { when })).status).toBe(200);
});

it("an issued key's waiting call meets its rules as they are when it is decided", async () => {
  const { coder, send, key } = await start();
  const waiting = await coder.ask([bash('make')], {}, { key });
  const approve = () => coder.gateway.resume(waiting.id, { approved: true });
  await send('PATCH', '/dev', { action: 'deny' });
  expect((await approve()).status).toBe(403);
  await send('PATCH', '/dev', {});
  expect(callsIn((await approve()).body)).toHaveLength(1);
});
