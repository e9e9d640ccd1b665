// @module-tag system
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { expect, it, onTestFinished } from 'vitest';
import { keyDigest } from '../../src/config/new-key.ts';
import {
  announceChange,
  listKeys,
  putKey,
  raiseHead,
  readHead,
  removeKey,
} from '../../src/records/issued-keys.ts';
import { hasRedis, startRedis } from '../support/redis.ts';
import { openSocket } from '../support/socket.ts';
import { storeOf } from '../support/store-access.ts';
import { describeEachStore } from '../support/stores.ts';
import { keysAt, plain, REVIEWER, refusal, SOON, startWithOwners, statusWith } from './support.ts';

describeEachStore('a change to a key', (storeConfig) => {
  it("ends the key's sockets and streams at another instance, and no other key's", async () => {
    const { another, keys, upstream } = await startWithOwners(storeConfig());
    const [key, kept] = [await keys.issue('app'), await keys.issue('kept')];
    const second = await another();
    const [idle, busy, other] = await Promise.all([key, key, kept].map((key) => openSocket(second, { key })));
    upstream.reply({ text: 'Par', ending: 'hang' }, { text: 'Par', ending: 'hang' });
    busy.send(plain);
    await busy.until('response.output_text.delta');
    const answer = await fetch(`${second.url}/v1/responses`, {
      method: 'POST',
      headers: { authorization: `Bearer ${key}` },
      body: JSON.stringify({ ...plain, stream: true }),
    });
    const text = answer.text().catch((error) => error.message);
    const events = await second.open('/v1/suspensions/events', undefined, { key });
    await events.until('ready');

    await keys.remove('app');
    for (const { closed } of [idle, busy]) expect(await closed).toMatchObject({ code: 1008 });
    expect((await idle.rest()).error.code).toBe('invalid_api_key');
    expect(await text).toBe('terminated');
    expect(await events.next()).toBeUndefined();
    for (const { closed } of upstream.requests) expect(await closed).toEqual({ finished: false });
    expect((await other.turn(plain)).type).toBe('response.completed');
  });

  it('is found without a message, also when its commit comes long after its notice', async () => {
    const config = storeConfig();
    const { gateway, keys } = await startWithOwners(config);
    const key = await keys.issue('app');
    const store = await storeOf(config);
    const [stored] = await listKeys(store, 'shop');
    const commit = async (write) =>
      store.commit('shop', [raiseHead('shop', await readHead(store, 'shop')), write]);

    await announceChange(store, 'shop');
    await keys.list();
    await commit(removeKey(stored));
    await expect.poll(() => statusWith(gateway, key), SOON).toBe(401);

    const newer = {
      ...stored,
      sha256: keyDigest('sk-sluice-api-newer'),
      fields: { only_from: ['10.0.0.1'] },
    };
    await commit(putKey(newer));
    expect((await keys.read('app')).body).toMatchObject({
      status: 'disabled',
      problems: [expect.stringContaining('only_from')],
    });
    expect(await statusWith(gateway, 'sk-sluice-api-newer')).toBe(401);
  });
});

async function onRedis() {
  const redis = await startRedis();
  onTestFinished(() => redis.stop());
  return { redis, secret: 's'.repeat(32) };
}

it.skipIf(!hasRedis)('asks the store nothing for a flood of keys, known or not', async () => {
  const { redis, secret } = await onRedis();
  let sent = '';
  const tap = createServer((socket) => {
    const server = connect(redis.port, '127.0.0.1');
    socket.on('data', (bytes) => {
      sent += bytes;
    });
    for (const end of [socket, server]) end.on('error', () => {});
    socket.pipe(server).pipe(socket);
  });
  await once(tap.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void tap.close());
  const { gateway, keys } = await startWithOwners({
    store: { url: `redis://127.0.0.1:${tap.address().port}` },
    secret,
  });
  const key = await keys.issue('app');
  const reads = () => sent.split('issued-key').length - 1;
  const [before, startedAt] = [reads(), performance.now()];
  expect(before).toBeGreaterThan(0);
  for (let count = 0; count < 100; count++)
    expect(
      await Promise.all([key, `sk-sluice-api-${count}`].map((each) => statusWith(gateway, each))),
    ).toEqual([200, 401]);
  // Each second's poll reads the notices and one head.
  expect(reads() - before).toBeLessThanOrEqual(2 * (2 + (performance.now() - startedAt) / 1000));
});

it.skipIf(!hasRedis)(
  'answers 503, and not 200 or 401, while an instance cannot know its issued keys',
  async () => {
    const { redis, secret } = await onRedis();
    const { gateway, another, keys } = await startWithOwners({ store: { url: redis.url }, secret });
    const key = await keys.issue('app');
    const socket = await openSocket(gateway, { key });
    await redis.kill();
    const late = await another();
    expect(await late.create(plain, { key })).toMatchObject(
      refusal(503, 'store_unavailable', null, 'issued keys'),
    );
    await expect.poll(() => statusWith(gateway, key), SOON).toBe(503);
    expect([await statusWith(gateway, REVIEWER), await statusWith(gateway, 'wrong')]).toEqual([200, 401]);
    expect((await keysAt(late).create({ name: 'new' })).status).toBe(503);
    expect((await socket.turn(plain)).status).toBe(503);

    await redis.restart();
    for (const each of [gateway, late]) await expect.poll(() => statusWith(each, key), SOON).toBe(200);
    expect((await socket.turn(plain)).type).toBe('response.completed');
  },
);
