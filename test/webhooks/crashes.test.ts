// @module-tag system
import { expect, it } from 'vitest';
import { spawnGateway } from '../support/process.ts';
import { get } from '../support/shop.ts';
import { describeEachStore } from '../support/stores.ts';
import { settled, startReceiver, startShopWith } from './receiver.ts';

/** Kills its process as a change is announced, which is the first thing to follow the commit. */
const DIE_ON_CHANGE = `
const { stringify } = JSON;
JSON.stringify = (value, ...rest) => {
  if (value?.change) process.kill(process.pid, 'SIGKILL');
  return stringify(value, ...rest);
};`;

describeEachStore('a webhook', (storeConfig) => {
  async function start(answer, options) {
    const receiver = await startReceiver(answer);
    const { store, secret } = storeConfig();
    const more = { store: { ...store, lease: '1s' }, secret };
    return {
      receiver,
      shop: await startShopWith({ ops: receiver.webhook }, more, { start: spawnGateway, ...options }),
    };
  }

  it('arrives, signed and under the same id, after refusals, a restart and a kill', async () => {
    const { receiver, shop } = await start(503);
    const { suspension } = await shop.ask();
    await expect.poll(() => receiver.tries.length).toBeGreaterThan(0);
    await shop.gateway.kill('SIGTERM');

    const refused = receiver.tries.length;
    receiver.answer = 'hang';
    const second = await shop.another();
    await expect.poll(() => receiver.tries.length).toBeGreaterThan(refused);
    await second.kill('SIGKILL');

    receiver.answer = 204;
    await settled(await shop.another());
    expect(receiver.taken).toMatchObject([{ type: 'suspension.created', data: suspension }]);
    const distinct = (read) => new Set(receiver.tries.map(read)).size;
    expect(distinct(({ headers, body }) => headers['webhook-id'] + body)).toBe(1);
    expect(distinct(({ headers }) => headers['webhook-timestamp'])).toBeGreaterThan(1);
  });

  it('is sent for a change whose gateway was killed the instant after storing it', async () => {
    const options = { files: { 'die.cjs': DIE_ON_CHANGE }, env: { NODE_OPTIONS: '--require ./die.cjs' } };
    const { receiver, shop } = await start(204, options);
    await expect(shop.ask()).rejects.toThrow('fetch failed');

    const second = await shop.another();
    const [{ id, response_id }] = (await get(second, '/v1/suspensions')).data;
    await expect(second.resume(response_id, { approved: true })).rejects.toThrow('fetch failed');
    expect([await shop.gateway.exited, await second.exited]).toMatchObject(
      Array(2).fill({ signal: 'SIGKILL' }),
    );

    await settled(await spawnGateway(shop.config));
    const once = new Map(receiver.taken.map((event) => [event.id, `${event.type} ${event.data.id}`]));
    expect([...once.values()].sort()).toEqual([`suspension.created ${id}`, `suspension.decided ${id}`]);
  });
});
