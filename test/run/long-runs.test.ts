import { expect, it } from 'vitest';
import { ItemLog, itemLogKey, readWhole } from '../../src/records/checkpoints/item-log.ts';
import { encode } from '../../src/records/format.ts';
import { spawnGateway } from '../support/process.ts';
import { calls, declared, get, lookup, refund, startShop, textOf } from '../support/shop.ts';
import { storeOf } from '../support/store-access.ts';
import { describeEachStore } from '../support/stores.ts';

const TENANT = 'default';
const orders = (count) => Array.from({ length: count }, (_, n) => `A${n}`);
const paid = (count) => orders(count).map((order) => `${order} was paid`);
const lookups = (count) => orders(count).map((order) => calls(lookup(order)));
const resultsIn = ({ output, gateway }) =>
  [...output.filter(({ type }) => type === 'mcp_call'), ...gateway.tool_calls].map((call) => call.output);

describeEachStore('a run of many steps', (storeConfig) => {
  async function start(more, options) {
    const { store, secret } = storeConfig();
    return startShop({ store: { ...store, lease: '1s' }, secret, ...more }, options);
  }

  /** Gives the response's id once `started` tools have started. */
  async function begin(shop, steps, started, fields) {
    shop.upstream.reply(...steps);
    const request = shop.request({ stop_when: { step_count: 100 }, ...fields });
    const stream = await shop.gateway.open('/v1/responses', request);
    const { response } = await stream.until('response.created');
    await expect.poll(shop.ledger).toHaveLength(started);
    return { id: response.id, stream };
  }

  it.each([
    ['declared', declared()],
    ['attached', {}],
  ])(
    'with %s tools is whole to readers, and to the instance that takes it over',
    { tags: 'system' },
    async (_, fields) => {
      const shop = await start({}, { start: spawnGateway, takenOver: true });
      const other = await shop.another();
      const steps = [...lookups(20), calls(lookup('A20', { gate: 'g' })), ...lookups(8)];
      const { id } = await begin(shop, steps, 21, fields);
      const running = await get(other, `/v1/responses/${id}`);
      expect([resultsIn(running), running.gateway.attempts.length]).toEqual([paid(20), 21]);

      await shop.gateway.kill();
      shop.open('g');
      // Its client has gone, so it stops before the next tool.
      await expect.poll(async () => (await get(other, `/v1/responses/${id}`)).status).toBe('failed');
      const both = [await get(other, `/v1/responses/${id}`), (await other.resume(id)).body];
      expect([both.flatMap(resultsIn), shop.resultsSeen()]).toEqual(Array(2).fill([...paid(21), ...paid(8)]));
      expect(both.flatMap(({ gateway }) => gateway.attempts)).toHaveLength(30);
    },
  );

  it('writes no more at its sixtieth step than twice its tenth, and leaves only its response', async () => {
    const shop = await start();
    const store = await storeOf(shop.config);
    const gated = (gate) => calls(lookup('A7', { gate }));
    const { id, stream } = await begin(shop, [...lookups(9), gated('a'), ...lookups(49), gated('b')], 10);
    const sizeOf = async (kind) => (await store.read(TENANT, { kind, id })).body.length;
    const checkpointSize = async () => (await sizeOf('run')) + (await sizeOf('response'));
    const shelves = () =>
      Promise.all(['run-shelf', 'response-shelf'].map((kind) => store.readLog(TENANT, { kind, id }, 0, 1)));

    const atTenth = await checkpointSize();
    shop.open('a');
    await expect.poll(shop.ledger).toHaveLength(60);
    expect(await checkpointSize()).toBeLessThan(2 * atTenth);
    expect((await shelves()).flat()).toHaveLength(2);
    shop.open('b');
    expect(textOf((await stream.rest()).response)).toBe('Done.');
    expect(await shelves()).toEqual([[], []]);
  });

  it('stores the result of a slow call that many quick ones have overtaken', async () => {
    const shop = await start();
    const together = calls(lookup('slow', { gate: 'a' }), ...orders(10).map((order) => lookup(order)));
    const { id } = await begin(shop, [together, calls(lookup('last', { gate: 'b' }))], 11, declared());
    const stored = async () => resultsIn(await get(shop.gateway, `/v1/responses/${id}`));
    await expect.poll(stored).toEqual([null, ...paid(10)]);
    shop.open('a');
    await expect.poll(stored).toEqual(['slow was paid', ...paid(10)]);
    shop.open('b');
  });

  it('shows a reviewer all that was said, while it is held and after the decision', async () => {
    const shop = await start({ alias: { hold: '1m' } });
    const { id, stream } = await begin(shop, [...lookups(10), calls(refund(250, { gate: 'g' }))], 10);
    const { suspension } = (await stream.until((event) => event.response?.suspension)).response;
    const transcript = async () =>
      JSON.stringify(
        await get(shop.gateway, `/v1/suspensions/${suspension.id}/transcript?limit=100&order=asc`),
      );
    expect((await transcript()).match(/A\d was paid/g)).toEqual(paid(10));
    const resumed = shop.gateway.resume(id, { approved: true });
    await expect.poll(shop.ledger).toHaveLength(11);
    expect((await transcript()).match(/A\d was paid/g)).toEqual(paid(10));
    shop.open('g');
    expect(textOf((await resumed).body)).toBe('Done.');
  });
});

describeEachStore('a record that is read as its shelf changes', (storeConfig) => {
  const key = { kind: 'run', id: 'one' };
  const restore = (value, join) => Object.assign(value, { items: join('items', value.items) });

  async function shelve(first) {
    const store = await storeOf(storeConfig());
    const shelf = new ItemLog(key);
    async function checkpoint(items) {
      const { rest, shelved, writes } = shelf.take({ items });
      const put = { op: 'put', ...key, body: encode(TENANT, { shelved, ...rest }), expiresAt: null };
      await store.commit(TENANT, [...writes, put]);
    }
    await checkpoint(first);
    const found = await store.read(TENANT, key);
    const finishReading = async () => (await readWhole(store, TENANT, key, restore, found)).items;
    return {
      checkpoint,
      finishReading,
      removeShelf: () => store.commit(TENANT, [{ op: 'delete', ...itemLogKey(key) }]),
    };
  }

  it('is as it was, when its list has grown', async () => {
    const items = orders(10);
    const { checkpoint, finishReading } = await shelve(items);
    items.push(...paid(10));
    await checkpoint(items);
    expect(await finishReading()).toEqual(orders(10));
  });

  it('is as it has become, when its list was replaced', async () => {
    const { checkpoint, finishReading } = await shelve(orders(10));
    await checkpoint(paid(12));
    expect(await finishReading()).toEqual(paid(12));
  });

  it('is as it has become, when it was stored whole', async () => {
    const { checkpoint, finishReading, removeShelf } = await shelve(orders(10));
    await checkpoint(paid(1));
    await removeShelf();
    expect(await finishReading()).toEqual(paid(1));
  });

  it('is refused, and not cut short, when its shelf is lost', async () => {
    const { finishReading, removeShelf } = await shelve(orders(10));
    await removeShelf();
    await expect(finishReading()).rejects.toThrow('has lost a part of one');
  });
});
