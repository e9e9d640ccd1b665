import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { fakeClock } from '../routing/support/fake-clock.ts';
import { startGateway } from '../support/gateway.ts';
import { freePort } from '../support/redis.ts';
import { get } from '../support/shop.ts';

const listOf = (...ids) => ({ object: 'list', data: ids.map((id) => ({ id })) });

/** A server whose `answer` may be changed, and may be a promise. */
async function startLister(answer, type = 'vllm') {
  const lister = { answer, asked: [] };
  const server = createServer(async ({ method, url, headers }, response) => {
    lister.asked.push([method, url, headers.authorization]);
    response.setHeader('content-type', 'application/json').end(JSON.stringify(await lister.answer));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  lister.provider = { type, base_url: `http://127.0.0.1:${server.address().port}`, api_key: 'its-key' };
  return lister;
}

const idsOf = async (gateway, options) =>
  (await get(gateway, '/v1/models', options)).data.map(({ id }) => id);

test("a local server's models follow the configured ones, as far as a key may use them", async () => {
  const [local, vendor] = [
    await startLister(listOf('qwen', 'org/gemma')),
    await startLister(listOf('m'), 'groq'),
  ];
  const keys = [
    { name: 'all', key: 'all-key-0123456789abcdef' },
    { name: 'some', key: 'some-key-0123456789abcdef', allowed_models: ['local/org/*'] },
  ];
  const gateway = await startGateway(
    {
      keys,
      providers: { local: local.provider, vendor: vendor.provider },
      models: { desk: { targets: ['local/qwen'] } },
    },
    { key: keys[0].key },
  );

  expect(await idsOf(gateway)).toEqual(['desk', 'local/qwen', 'local/org/gemma']);
  expect(await idsOf(gateway, { key: keys[1].key })).toEqual(['local/org/gemma']);
  expect(await get(gateway, '/v1/models/local/org/gemma')).toMatchObject({ owned_by: 'local' });
  expect([local.asked, vendor.asked]).toEqual([[['GET', '/v1/models', 'Bearer its-key']], []]);
});

test('a server that is down or talks nonsense has no models, and the log says why', async () => {
  const providers = {
    down: { type: 'ollama', base_url: `http://127.0.0.1:${await freePort()}` },
    odd: (await startLister({ data: 'none' })).provider,
    empty: (await startLister({ data: null }, 'ollama')).provider,
    up: (await startLister(listOf('qwen'))).provider,
  };
  const gateway = await startGateway({ providers });

  expect(await idsOf(gateway)).toEqual(['up/qwen']);
  const complaints = gateway.logs.filter(({ msg }) => msg === 'A provider did not list its models');
  expect(complaints.map(({ provider }) => provider).toSorted()).toEqual(['down', 'odd']);
});

test('a slow server holds the list up for a second, and its answer serves the next caller', async () => {
  const clock = fakeClock();
  const local = await startLister(listOf('old'));
  const gateway = await startGateway({ providers: { local: local.provider } }, { clock });
  expect(await idsOf(gateway)).toEqual(['local/old']);
  let answer;
  local.answer = new Promise((resolve) => {
    answer = resolve;
  });

  await clock.advance(5000);
  const waiting = idsOf(gateway);
  await expect.poll(() => local.asked).toHaveLength(2);
  await clock.advance(1000);

  expect([await waiting, await idsOf(gateway)]).toEqual([['local/old'], ['local/old']]);
  answer(listOf('new'));
  await expect.poll(() => idsOf(gateway)).toEqual(['local/new']);
  expect(local.asked).toHaveLength(2);
});
