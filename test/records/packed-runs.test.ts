import { expect, it } from 'vitest';
import { createSealer } from '../../src/access/sealer.ts';
import { sideKeys } from '../../src/records/checkpoints/checkpoints.ts';
import { openSecrets } from '../../src/records/checkpoints/sealed-secrets.ts';
import { readResponse } from '../../src/records/response.ts';
import { putState, readUnopenedState } from '../../src/records/run.ts';
import { spawnGateway } from '../support/process.ts';
import { calls, get, lookup, refund, startShop, textOf } from '../support/shop.ts';
import { storeOf } from '../support/store-access.ts';
import { describeEachStore } from '../support/stores.ts';

const TENANT = 'default';

async function readSecrets({ store, sealer }, id) {
  return openSecrets(sealer, TENANT, (await readUnopenedState(store, TENANT, id)).secrets);
}
const many = (count, make) => Array.from({ length: count }, (_, n) => make(n));
const lookups = (count) => many(count, (n) => calls(lookup(`A${n}`)));
const paid = (count) => many(count, (n) => `A${n} was paid`);
const gated = (gate) => calls(lookup('A7', { gate }));

const SAID = [...many(400, (n) => `Line ${n} of “the order”`), 'A long one. '.repeat(4000)];
const INSTRUCTIONS = 'Be brief. '.repeat(1000);
const PRIVATE = 'a private note ';

describeEachStore('a large run', (storeConfig) => {
  async function begin(steps, started, { fields, alias, ...options } = {}) {
    const { store: section, secret } = storeConfig();
    const shop = await startShop({ store: { ...section, lease: '1s' }, secret, alias }, options);
    const store = await storeOf(shop.config);
    shop.upstream.reply(...steps);
    const request = shop.request({
      input: SAID.map((content) => ({ role: 'user', content })),
      instructions: INSTRUCTIONS,
      stop_when: { step_count: 100 },
      ...fields,
    });
    if (!fields) request.context.lookup.note = PRIVATE.repeat(1000);
    const stream = await shop.gateway.open('/v1/responses', request);
    const { id } = (await stream.until('response.created')).response;
    await expect.poll(shop.ledger).toHaveLength(started);
    const record = (kind) => store.read(TENANT, { kind, id });
    const formats = async () =>
      (await Promise.all(['run', 'response'].map(record))).map((found) => found && JSON.parse(found.body).v);
    const sideEntries = async () =>
      (await Promise.all(sideKeys(id).map((key) => store.readLog(TENANT, key, 0)))).flat();
    const status = async (gateway) => (await get(gateway, `/v1/responses/${id}`)).status;
    return { shop, store, stream, id, record, formats, sideEntries, status };
  }

  it('is whole to readers, and to the instance that takes it over', { tags: 'system' }, async () => {
    const options = { start: spawnGateway, takenOver: true };
    const run = await begin([...lookups(7), gated('g')], 8, options);
    const { shop, id } = run;
    const other = await shop.another();
    const running = await get(other, `/v1/responses/${id}`);
    expect(await run.formats()).toEqual([2, 2]);
    expect(running.instructions).toBe(INSTRUCTIONS);
    expect(running.gateway.tool_calls.map(({ output }) => output)).toEqual(paid(7));
    expect([...(await run.sideEntries()), (await run.record('run')).body].join()).not.toContain(PRIVATE);
    const firstItems = () => get(other, `/v1/responses/${id}/input_items?order=asc&limit=100`);
    const items = await firstItems();
    expect(items.data.map(({ content }) => content[0].text)).toEqual(SAID.slice(0, 100));

    await shop.gateway.kill();
    shop.open('g');
    await expect.poll(() => run.status(other)).toBe('completed');
    const said = shop.messagesSeen().filter(({ role }) => role === 'system' || role === 'user');
    const texts = said.flatMap(({ content }) => content).map((part) => part.text ?? part);
    expect(texts.join('\n\n')).toBe([INSTRUCTIONS, ...SAID].join('\n\n'));
    expect(shop.resultsSeen()).toEqual(paid(8));
    expect(await firstItems()).toEqual(items);
    expect([await run.formats(), await run.sideEntries()]).toEqual([[undefined, 1], []]);
  });

  it('stays in the first format until a checkpoint is large', async () => {
    const large = calls(lookup('x'.repeat(40_000)));
    const run = await begin([...lookups(7), gated('a'), large, gated('b')], 8, {
      fields: { input: 'Go.', instructions: undefined },
    });
    expect(await run.formats()).toEqual([1, 1]);
    run.shop.open('a');
    await expect.poll(run.shop.ledger).toHaveLength(10);
    expect(await run.formats()).toEqual([2, 2]);
    const { history } = (await readUnopenedState(run.store, TENANT, run.id)).thread;
    expect(history.flatMap(({ output }) => output ?? [])).toEqual([
      ...paid(8),
      `${'x'.repeat(40_000)} was paid`,
    ]);
    run.shop.open('b');
  });

  it('keeps a large context through an instance that lacks its secret', async () => {
    const { store, id, shop } = await begin([gated('g')], 1);
    const withSecret = (secret) => ({ store, sealer: createSealer([secret]) });
    const [lacking, having] = [withSecret('another'), withSecret(shop.config.secret)];
    await expect(readSecrets(lacking, id)).rejects.toThrow('could not be opened');
    const state = await readUnopenedState(store, TENANT, id);
    expect(() => having.sealer.open(TENANT, state.secrets.unopened)).toThrow('could not be opened');
    await store.commit(TENANT, [putState(lacking.sealer, { tenant: TENANT, id, state }, null)]);
    expect((await readSecrets(having, id)).given.lookup.note).toBe(PRIVATE.repeat(1000));
    shop.open('g');
  });

  it('suspends in the first format, and resumes', async () => {
    const run = await begin([...lookups(1), calls(refund(250))], 1);
    await run.stream.rest();
    expect([await run.formats(), await run.sideEntries()]).toEqual([[1, 1], []]);
    expect(textOf((await run.shop.gateway.resume(run.id, { approved: true })).body)).toBe('Done.');
    expect(run.shop.ledger().map(({ tool }) => tool)).toEqual(['lookup', 'refund']);
  });

  it('leaves nothing when it is deleted while it is held', async () => {
    const run = await begin([...lookups(1), calls(refund(250))], 1, { alias: { hold: '1m' } });
    await run.stream.until((event) => event.response?.suspension);
    expect(await run.sideEntries()).not.toEqual([]);
    expect((await run.shop.gateway.request('DELETE', `/v1/responses/${run.id}`)).status).toBe(200);
    expect([await run.formats(), await run.sideEntries()]).toEqual([[undefined, undefined], []]);
  });

  it('is read as it has become, when it ends between the reads of its record and of its parts', async () => {
    const run = await begin([gated('g')], 1);
    const found = await run.record('response');
    run.shop.open('g');
    await run.stream.rest();
    const { response } = await readResponse(run.store, TENANT, run.id, found);
    expect(response).toMatchObject({ status: 'completed', instructions: INSTRUCTIONS });
  });

  it.each([
    ['lost', () => []],
    ['cut short', (entries) => entries.slice(0, 2)],
    ['out of order', (entries) => entries.toReversed()],
  ])('is refused, and not misread, when its parts are %s', async (_how, change) => {
    const { store, id, shop } = await begin([gated('g')], 1);
    const key = { kind: 'run-parts', id };
    const entries = change(await store.readLog(TENANT, key, 0));
    const append = entries.length > 0 ? [{ op: 'append', ...key, entries, expiresAt: null }] : [];
    await store.commit(TENANT, [{ op: 'delete', ...key }, ...append]);
    await expect(readResponse(store, TENANT, id)).rejects.toThrow(`has lost a part of ${id}`);
    shop.open('g');
  });
});
