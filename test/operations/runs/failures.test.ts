import { expect, it } from 'vitest';
import { calls, lookup } from '../../support/shop.ts';
import { describeEachStore } from '../../support/stores.ts';
import { as, eventsOf, startWatched } from './support.ts';

const REFUSAL = { status: 400, body: { error: { message: 'No such voice.' } } };
const plain = { model: 'main/m', input: 'Hi' };

describeEachStore('a request that fails before any output', (storeConfig) => {
  it.each([false, true])('is listed, and its timeline says why (stream: %s)', async (stream) => {
    const shop = await startWatched(storeConfig());
    shop.upstream.reply(REFUSAL);
    const { status, headers, body } = await shop.gateway.request('POST', '/v1/responses', {
      ...shop.request(),
      stream,
    });
    const id = headers.get('x-sluice-response-id');
    expect([status, body.error.response_id]).toEqual([400, undefined]);
    expect((await shop.page('status=failed&model=main/m')).data).toMatchObject([
      { id, cause: 'upstream_rejected', key: 'checkout', cost_usd: 0 },
    ]);
    expect((await shop.timeline(id)).events).toMatchObject([
      { type: 'response.started' },
      { type: 'step', attempts: [{ provider: 'main', error: 'invalid_request' }], cost_usd: 0 },
      { type: 'response.ended', status: 'failed', error: expect.stringContaining('No such voice.') },
    ]);

    await shop.gateway.request('DELETE', `/v1/responses/${id}`);
    expect(await shop.ids()).toEqual([]);
  });
});

it("leaves a response's error out of an erased timeline", async () => {
  const shop = await startWatched();
  const { id } = await shop.ask();
  shop.upstream.reply(REFUSAL);
  await shop.gateway.resume(id, { approved: true });
  const lastError = async () => eventsOf(await shop.timeline(id), 'response.ended').at(-1).error;
  expect(await lastError()).toContain('No such voice.');
  await shop.gateway.request('POST', '/v1/audit/erase', { response_id: id }, as('olga'));
  expect(await lastError()).toBeNull();
});

it('keeps no failure that has store: false, or that called no model', async () => {
  const shop = await startWatched();
  shop.upstream.reply(REFUSAL);
  for (const fields of [{ store: false }, { provider: { ignore: ['main'] } }]) {
    const { status, headers } = await shop.gateway.create({ ...plain, ...fields });
    expect([status, headers.get('x-sluice-response-id')]).toEqual([400, null]);
  }
  expect(await shop.ids()).toEqual([]);
});

it.each([
  ['null, and not 0', [], null],
  ['what its other steps cost', [calls(lookup('A7'))], 0.01],
])('gives the cost of a response that was cut off without usage as %s', async (_, before, cost) => {
  const shop = await startWatched();
  shop.upstream.reply(...before, { text: 'It is', ending: 'eof' });
  await shop.gateway.create(shop.request());
  const [{ id, cost_usd }] = (await shop.page('status=failed')).data;
  expect(cost_usd).toBe(cost);
  expect(eventsOf(await shop.timeline(id), 'step').at(-1).cost_usd).toBeNull();
  expect((await shop.gateway.request('GET', `/v1/responses/${id}`)).body.gateway).toMatchObject({
    cost_usd: cost,
    warnings: [expect.stringContaining('cost_usd is not exact')],
  });
});
