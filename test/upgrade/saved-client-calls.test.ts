import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { argumentsIn, bash, callsIn, read, TOOLS } from '../run/client-tools/support.ts';
import { connectMcp, wordsOf } from '../support/served-shop.ts';
import { calls, get } from '../support/shop.ts';
import { describeSaved, STORES, startOn } from './support.ts';

const FOR_EVER = '36500d';
const CONFIG = {
  keys: [{ name: 'agent', key: 'agent', tenant: 'shop' }],
  models: {
    coder: {
      targets: ['main/m'],
      client_tools: { Bash: [{ expires_in: FOR_EVER, remember_for: FOR_EVER }] },
    },
  },
  mcp: { serve: ['payments'], hold: '0s' },
};

const ask = async (gateway, session_id) =>
  (await gateway.create({ model: 'coder', input: 'Build.', tools: TOOLS, session_id })).body;

async function closeOverMcp(gateway) {
  const client = await connectMcp(gateway, { key: 'agent' });
  return client.callTool({ name: 'close', arguments: { order: 'A7' } });
}

/** A grant, a withheld call that waits with another behind it, and a call over MCP that waits. */
async function save(name, folder) {
  const store = await STORES[name]();
  const { gateway } = await startOn(store, [calls(bash('make')), calls(bash('deploy'), read())], CONFIG);
  await gateway.resume((await ask(gateway, 'granted')).id, { approved: true, remember: true });
  const waiting = await ask(gateway, 'waiting');
  const { _meta } = await closeOverMcp(gateway);
  const { data: grants } = await get(gateway, '/v1/grants');
  await gateway.close();
  copyFileSync(await store.dump(), join(folder, name));
  const overMcp = _meta['sluice/response_id'];
  writeFileSync(join(folder, `${name}.json`), JSON.stringify({ waiting, grants, overMcp }));
}

async function expectWhole(name, folder) {
  const { waiting, grants, overMcp } = JSON.parse(readFileSync(join(folder, `${name}.json`)));
  const { gateway, upstream } = await startOn(await STORES[name](folder), [calls(bash('make test'))], CONFIG);
  expect(await get(gateway, `/v1/responses/${waiting.id}`)).toMatchObject(waiting);
  const { body: released } = await gateway.resume(waiting.id, { approved: true });
  expect(argumentsIn(released)).toEqual([{ command: 'deploy' }, { path: 'a.txt' }]);
  expect(callsIn(released)[0].call_id).toBe(waiting.suspension.calls[0].call_id);

  await gateway.resume(overMcp, { approved: true }, { key: 'agent' });
  expect(wordsOf(await closeOverMcp(gateway))).toBe('closed A7');
  expect(upstream.requests).toEqual([]);

  expect((await get(gateway, '/v1/grants')).data).toMatchObject(grants);
  expect(argumentsIn(await ask(gateway, 'granted'))).toEqual([{ command: 'make test' }]);
}

describeSaved('saved-client-calls', save, expectWhole);
