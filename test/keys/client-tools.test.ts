import { expect, it } from 'vitest';
import { bash, callsIn, POLICY, startCoder } from '../run/client-tools/support.ts';
import { FILE_KEYS, keysAt, REVIEWER } from './support.ts';

async function start(keys = FILE_KEYS) {
  const coder = await startCoder({ keys, alias: { client_tools: undefined } });
  return { ...coder, keys: keysAt(coder.gateway) };
}

it("keeps an issued key's grants and idempotency keys through a rotation, and from the next key of its name", async () => {
  const { gateway, keys, ask } = await start();
  const issue = () => keys.issue('dev', { client_tools: POLICY });
  const session = { session_id: 'one' };
  const idOf = async (key) =>
    (await gateway.create({ model: 'coder', input: 'Hi' }, { key, headers: { 'idempotency-key': 'a' } })).body
      .id;
  const first = await issue();
  const waiting = await ask([bash('make')], session, { key: first });
  await gateway.resume(waiting.id, { approved: true, remember: true }, { key: REVIEWER });
  const id = await idOf(first);

  const { key: rotated } = (await keys.rotate('dev')).body;
  expect(callsIn(await ask([bash('make')], session, { key: rotated }))).toHaveLength(1);
  expect(await idOf(rotated)).toBe(id);

  await keys.remove('dev');
  const key = await issue();
  expect((await ask([bash('make')], session, { key })).suspension.status).toBe('pending');
  expect(await idOf(key)).not.toBe(id);
});

it('shows rules as they can be sent again', async () => {
  const { keys } = await start([
    ...FILE_KEYS,
    { name: 'dev', key: 'dev', tenant: 'shop', client_tools: POLICY },
  ]);
  const { client_tools } = (await keys.read('dev')).body;
  expect(client_tools).toEqual(POLICY);
  expect((await keys.create({ name: 'copy', client_tools })).body.client_tools).toEqual(POLICY);
});

it("stops an owner's condition that would run for years, and asks", { tags: 'system' }, async () => {
  const { keys, ask } = await start();
  const slow = [{ when: 'args.command.matches("^(a+)+$")', action: 'allow' }, {}];
  const key = await keys.issue('dev', { client_tools: { Bash: slow } });
  expect(callsIn(await ask([bash('aaa')], {}, { key }))).toHaveLength(1);
  expect((await ask([bash(`${'a'.repeat(60)}!`)], {}, { key })).suspension.status).toBe('pending');
});
