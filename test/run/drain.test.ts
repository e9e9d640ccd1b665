import { expect, it } from 'vitest';
import { spawnGateway } from '../support/process.ts';
import { calls, get, refund, startShop, textOf } from '../support/shop.ts';
import { describeEachStore } from '../support/stores.ts';

const readiness = async (gateway) => (await gateway.request('GET', '/readyz')).status;

describeEachStore('on SIGTERM', (storeConfig) => {
  it('readiness fails first, an open stream finishes, and the process exits cleanly', {
    tags: 'system',
  }, async () => {
    const shop = await startShop(storeConfig(), { start: spawnGateway });
    shop.upstream.reply(calls(refund(5, { gate: 'g' })));
    const stream = await shop.gateway.open('/v1/responses', shop.request());
    await expect.poll(shop.ledger).toHaveLength(1);
    const exited = shop.gateway.close();
    await expect.poll(() => readiness(shop.gateway)).toBe(503);
    shop.open('g');
    expect(textOf((await stream.rest()).response)).toBe('Done.');
    expect(await exited).toEqual({ code: 0, signal: null });
  });

  it('a background run finishes its tool, and takes its next step elsewhere', {
    tags: 'system',
  }, async () => {
    const shop = await startShop(storeConfig(), { start: spawnGateway });
    const { id } = await shop.ask([refund(5, { gate: 'g' })], { background: true });
    await expect.poll(shop.ledger).toHaveLength(1);
    const exited = shop.gateway.close();
    await expect.poll(() => readiness(shop.gateway)).toBe(503);
    shop.open('g');
    await exited;
    expect(shop.upstream.requests).toHaveLength(1);

    const other = await shop.another();
    const { response } = await other.stream(`/v1/responses/${id}?stream=true`);
    expect([textOf(response), shop.resultsSeen(), shop.ledger().length]).toEqual([
      'Done.',
      ['refunded 5 on A7'],
      1,
    ]);
  });

  it('a stream that outlasts the grace period fails by name', async () => {
    const shop = await startShop({ ...storeConfig(), server: { shutdown_grace: '20ms' } });
    shop.upstream.reply({ text: 'Half', ending: 'hang' });
    const stream = await shop.gateway.open('/v1/responses', { model: 'main/m', input: 'Hi' });
    await shop.gateway.close();
    const { response } = await stream.rest();
    expect(response.error).toMatchObject({
      code: 'run_interrupted',
      message: expect.stringContaining('shutting down'),
    });
    expect((await get(await shop.another(), `/v1/responses/${response.id}`)).status).toBe('failed');
  });
});
