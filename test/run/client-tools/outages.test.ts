// @module-tag system
import { describe, expect, it, onTestFinished } from 'vitest';
import { gated } from '../../support/api.ts';
import { temporaryFolder } from '../../support/folder.ts';
import { spawnGateway } from '../../support/process.ts';
import { hasRedis, startRedis } from '../../support/redis.ts';
import { startLaggingLink } from '../../support/redis-lag.ts';
import { get, lookup, startShop } from '../../support/shop.ts';
import { argumentsIn, bash, POLICY, startCoder, TOOLS } from './support.ts';

const secret = 'a secret that is long enough for a store';

async function forThisTest(starting) {
  const started = await starting;
  onTestFinished(started.stop);
  return started;
}

describe.skipIf(!hasRedis)('an allowed call is not given out', () => {
  async function streamWhile(store, befall) {
    const coder = await startCoder({ store, secret });
    const isReady = async () => (await coder.gateway.request('GET', '/readyz')).status === 200;
    await expect.poll(isReady, { timeout: 20_000 }).toBe(true);
    const { answer, release } = gated('Looking.');
    coder.upstream.reply({ ...answer, calls: [bash('ls')] });
    const streaming = coder.gateway.stream('/v1/responses', coder.request({ store: false }));
    await expect.poll(() => coder.upstream.requests).toHaveLength(1);
    await befall();
    release();
    const { events, response } = await streaming;
    expect(response.error?.code).toBe('store_unavailable');
    expect(JSON.stringify(events)).not.toContain('function_call');
  }

  it('while the store is away', async () => {
    const redis = await forThisTest(startRedis());
    await streamWhile({ url: redis.url }, redis.stop);
  });

  it('until the replica has its audit entry', async () => {
    const master = await forThisTest(startRedis({ settings: ['repl-diskless-sync-delay 0'] }));
    const link = await forThisTest(startLaggingLink(master.port));
    await forThisTest(startRedis({ settings: [`replicaof 127.0.0.1 ${link.port}`] }));
    await streamWhile({ url: master.url, replicas: 1 }, link.hold);
  });
});

it('a take-over gives out no call of the step that was cut off', async () => {
  const store = { url: `file:${temporaryFolder()}/sluice.db`, lease: '1s' };
  const shop = await startShop(
    { store, secret, alias: { client_tools: POLICY, hold: '1m' } },
    { start: spawnGateway, takenOver: true },
  );
  shop.upstream.reply(
    { calls: [lookup()] },
    { text: 'First,', calls: [bash('ls'), bash('cut')], ending: 'hang' },
    { calls: [bash('ls'), bash('make')] },
  );
  const stream = await shop.gateway.open('/v1/responses', shop.request({ tools: TOOLS, background: true }));
  await stream.until('response.output_text.delta');
  const { id } = stream.events[0].response;
  await shop.gateway.kill('SIGKILL');

  const heir = await shop.another();
  const read = () => get(heir, `/v1/responses/${id}`);
  await expect.poll(async () => (await read()).suspension?.status, { timeout: 20_000 }).toBe('pending');
  expect(argumentsIn(await read())).toEqual([]);
  await heir.resume(id, { approved: true });
  const { events } = await heir.stream(`/v1/responses/${id}?stream=true`);
  const output = events.flatMap(({ type, item }) => (type === 'response.output_item.added' ? item : []));
  expect(output.filter(({ type }) => type === 'function_call')).toHaveLength(2);
  expect(argumentsIn(await read())).toEqual([{ command: 'ls' }, { command: 'make' }]);
});
