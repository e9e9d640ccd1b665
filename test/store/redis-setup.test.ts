// @module-tag system
import { describe, expect, it } from 'vitest';
import { hasRedis, startRedis } from '../support/redis.ts';
import { command, startCluster, startTlsRedis } from '../support/redis-topologies.ts';
import { eventually, forThisTest, openInstance, put, UNAVAILABLE } from './fixtures.ts';

const warningsIn = (logs) => logs.map((line) => JSON.parse(line)).filter(({ level }) => level >= 40);

/** The store is refused, the log names `cause`, and no password is in either. */
async function expectRefused(config, cause) {
  const { store, logs } = await openInstance(config);
  const error = await store.commit('acme', [put('x')]).catch((error) => error);
  expect(error).toMatchObject(UNAVAILABLE);
  await eventually(() => expect(logs.join()).toMatch(cause), 5000);
  expect(logs.join() + error.message).not.toContain('hunter2');
  return error;
}

describe.skipIf(!hasRedis)('setting up Redis', () => {
  it.each([
    [[], []],
    [['appendonly no'], ['appendonly yes']],
    [['maxmemory-policy volatile-lru'], ['noeviction']],
    [
      ['appendonly no', 'maxmemory-policy allkeys-lru', 'rename-command CONFIG ""'],
      ['appendonly yes', 'noeviction'],
    ],
  ])('with %j, warns of %j', async (settings, expected) => {
    const { url } = await forThisTest(startRedis({ settings }));
    const { logs } = await openInstance({ url });
    expect(warningsIn(logs)).toMatchObject(expected.map((text) => ({ msg: expect.stringContaining(text) })));
  });

  it('names a wrong or missing password, without showing it', async () => {
    const { port } = await forThisTest(startRedis({ settings: ['requirepass right'] }));
    const wrong = await expectRefused({ url: `redis://:hunter2@127.0.0.1:${port}` }, /WRONGPASS/);
    const missing = await expectRefused({ url: `redis://127.0.0.1:${port}` }, /NOAUTH/);
    for (const { message } of [wrong, missing]) expect(message).toContain('credentials');
  });

  it('writes nowhere when the database does not exist', async () => {
    const redis = await forThisTest(startRedis());
    await expectRefused({ url: `${redis.url}/99` }, /DB index is out of range/);
    expect(await command(redis, 'dbsize')).toBe(0);
  });

  it('says so when the URL is not the kind of server that the configuration expects', async () => {
    const { url } = await forThisTest(startRedis());
    await expectRefused({ url, cluster: true }, /cluster support disabled/);
    await expectRefused({ url, sentinel: { master: 'main' } }, /sentinel/i);
    const { config } = await forThisTest(startCluster());
    await expectRefused({ url: config.url }, /store\.cluster/);
  });

  it('trusts no unknown certificate, and names what TLS lacks', async () => {
    const { url, tls } = (await forThisTest(startTlsRedis())).config;
    await expectRefused({ url, tls: { cert: tls.cert, key: tls.key } }, /self.signed certificate/);
    await expectRefused({ url, tls: { ...tls, servername: 'other.test' } }, /does not match/);
    await expectRefused({ url, tls: { ca: tls.ca } }, /certificate required/);
    await expect(openInstance({ url, tls: { ca: 'absent.pem' } })).rejects.toThrow(
      /store.tls.ca.*absent.pem/,
    );
    await expect(openInstance({ url, tls: { ...tls, key: tls.cert } })).rejects.toThrow(/store.tls/);
  });
});
