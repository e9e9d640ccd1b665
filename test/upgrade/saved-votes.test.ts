import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { calls, get, refund } from '../support/shop.ts';
import { ASK, describeSaved, STORES, startOn } from './support.ts';

const reviewer = (name) => ({
  name,
  key: name,
  tenant: 'shop',
  roles: ['reviewer', 'auditor'],
  groups: ['finance'],
});
const CONFIG = {
  keys: [reviewer('first'), reviewer('second')],
  approval: { refund: [{ reviewers: ['finance'], approvals: 2, editable: true }] },
  audit: { arguments: true, retention: '36500d' },
};

/** A call with one of its two approvals, which was an edit, and the signed log of that. */
async function save(name, folder) {
  const store = await STORES[name]();
  const { gateway } = await startOn(store, [calls(refund(250))], CONFIG);
  const { id } = (await gateway.create({ ...ASK, input: 'Refund A7.' })).body;
  const edit = { approved: true, arguments: { order: 'A7', amount: 200 } };
  await gateway.request('POST', `/v1/responses/${id}/resume`, edit, { key: 'first' });
  const { head } = await get(gateway, '/v1/audit/head', { key: 'first' });
  await gateway.close();
  copyFileSync(await store.dump(), join(folder, name));
  writeFileSync(join(folder, `${name}.json`), JSON.stringify({ id, head }));
}

async function expectWhole(name, folder) {
  const { id, head } = JSON.parse(readFileSync(join(folder, `${name}.json`)));
  const { gateway, textsSeen } = await startOn(await STORES[name](folder), [], CONFIG);
  const read = (path) => get(gateway, path, { key: 'second' });
  const vote = async (key) =>
    (await gateway.request('POST', `/v1/responses/${id}/resume`, { approved: true }, { key })).status;
  expect((await read('/v1/audit/head')).head).toEqual(head);
  expect((await read('/v1/suspensions?status=pending')).data).toMatchObject([
    { calls: [{ approvals: { by: ['first'] } }] },
  ]);
  expect([await vote('first'), await vote('second')]).toEqual([202, 200]);
  expect(textsSeen().at(-1)).toContain('paid 200 on A7 from till 4');
  const { data } = await read('/v1/audit?order=asc');
  expect(data.map(({ type }) => type.replace('call.', '')).join(' ')).toBe(
    'asked edited approved approved started finished',
  );
  expect(data[0].arguments).toContain('250');
  expect((await read('/v1/audit/head')).head.seq).toBe(data.length);
}

describeSaved('saved-votes', save, expectWhole);
