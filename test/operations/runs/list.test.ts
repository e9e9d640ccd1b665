import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { mintId } from '../../../src/protocol/ids.ts';
import { putSummary } from '../../../src/records/response-summary.ts';
import { byPartition } from '../../../src/store/partition.ts';
import { calls, lookup } from '../../support/shop.ts';
import { storeOf } from '../../support/store-access.ts';
import { describeEachStore } from '../../support/stores.ts';
import { as, startWatched } from './support.ts';

describeEachStore('the list of runs', (storeConfig) => {
  it('has a summary of each response, and finds it by every filter', async () => {
    const shop = await startWatched(storeConfig());
    const first = await shop.plain({ model: 'support', ...shop.request(), session_id: 'a\u0000b & c' });
    await sleep(2);
    const second = await shop.plain({ model: 'main/other' }, as('kiosk'));
    await sleep(2);
    const waiting = await shop.ask();
    await shop.plain({ store: false });

    expect((await shop.page()).data).toEqual([
      expect.objectContaining({
        id: waiting.id,
        status: 'incomplete',
        cause: 'awaiting_hitl',
        suspension: { id: waiting.suspension.id, status: 'pending', resumed_by: null },
      }),
      expect.objectContaining({ id: second.id, key: 'kiosk', cost_usd: null }),
      {
        id: first.id,
        object: 'response.summary',
        created_at: first.created_at,
        status: 'completed',
        cause: null,
        key: 'checkout',
        requested_model: 'support',
        model: 'main/m',
        session_id: 'a\u0000b & c',
        duration_ms: expect.any(Number),
        steps: 1,
        input_tokens: 10,
        output_tokens: 5,
        cost_usd: 0.01,
        continues: null,
        suspension: null,
      },
    ]);
    const session = new URLSearchParams({ session_id: 'a\u0000b & c' });
    const found = {
      'order=asc': [first, second, waiting],
      'status=completed': [second, first],
      'status=incomplete': [waiting],
      'status=cancelled': [],
      'key=kiosk': [second],
      'model=support': [waiting, first],
      'model=main/m&status=completed': [first],
      [session]: [first],
      [`${session}&status=incomplete`]: [],
      [`since=${first.created_at}&until=${waiting.created_at}`]: [waiting, second, first],
      [`since=${waiting.created_at + 1}`]: [],
      [`until=${first.created_at - 1}&order=asc`]: [],
      [`after=${waiting.id}&limit=1`]: [second],
    };
    for (const [query, responses] of Object.entries(found))
      expect(await shop.ids(query), query).toEqual(responses.map(({ id }) => id));
    expect(await shop.page('limit=2')).toMatchObject({ has_more: true, last_id: second.id });
    expect(await shop.page('limit=3')).toMatchObject({ has_more: false, last_id: first.id });
  });

  it('follows a response from running to ended, cancelled or deleted', async () => {
    const shop = await startWatched(storeConfig());
    shop.upstream.reply(calls(lookup('A7', { gate: 'g' })));
    const answer = shop.gateway.create(shop.request());
    await expect.poll(() => shop.ids('status=in_progress')).toHaveLength(1);
    shop.open('g');
    const { id } = (await answer).body;
    expect([await shop.ids('status=in_progress'), await shop.ids('status=completed')]).toEqual([[], [id]]);

    const waiting = await shop.ask();
    await shop.gateway.request('POST', `/v1/responses/${waiting.id}/cancel`);
    expect(await shop.ids('status=incomplete')).toEqual([]);
    expect((await shop.page('status=cancelled')).data).toMatchObject([
      { id: waiting.id, cause: 'cancelled' },
    ]);
    for (const each of [id, waiting.id]) await shop.gateway.request('DELETE', `/v1/responses/${each}`);
    expect(await shop.ids()).toEqual([]);
  });

  it('looks at a thousand for a page at most, and says where to go on', async () => {
    const config = storeConfig();
    const shop = await startWatched(config);
    const { id } = await shop.plain({}, as('kiosk'));
    const store = await storeOf(config);
    const summary = { status: 'completed', key: 'checkout', model: 'main/m', steps: 1, cost_usd: 0 };
    const later = Array.from({ length: 1200 }, (_, index) =>
      putSummary('default', mintId('resp', Date.now() + 1 + index), summary, null),
    );
    for (const writes of byPartition(later)) await store.commit('default', writes);

    const page = await shop.page('key=kiosk');
    expect(page).toMatchObject({ data: [], has_more: true, last_id: later[200].id });
    expect(await shop.page(`key=kiosk&after=${page.last_id}`)).toMatchObject({
      data: [{ id }],
      has_more: false,
    });
  });
});

it('drops a row when its response expires, also after a wait', async () => {
  const shop = await startWatched({ store: { retention: '300ms' } });
  const waiting = await shop.ask();
  await shop.plain();
  await expect.poll(shop.ids).toEqual([waiting.id]);
  await shop.gateway.resume(waiting.id, { approved: true });
  await expect.poll(shop.ids).toEqual([]);
});

it("is for the tenant's reviewers and auditors, and names what is wrong with a query", async () => {
  const { gateway, plain } = await startWatched();
  const { id } = await plain();
  const ask = (path, who) => gateway.request('GET', `/v1/responses${path}`, undefined, as(who));
  expect((await ask('', 'ida')).body.data).toMatchObject([{ id }]);
  expect((await ask('', 'stranger')).body.data).toEqual([]);
  expect((await ask(`/${id}/timeline`, 'stranger')).status).toBe(404);
  expect(await ask('', 'checkout')).toMatchObject({
    status: 426,
    body: { error: { message: expect.stringContaining('reviewer or auditor') } },
  });
  const mistakes = {
    '?satus=failed': 'satus',
    '?status=done': 'status',
    '?since=monday': 'since',
    '?since=2026-03-02&until=2026-03-01': 'since',
    '?key=a&key=b': 'key',
    '?after=susp_1': 'after',
    '?limit=101': 'limit',
    [`/${id}/timeline?limit=1`]: 'limit',
  };
  for (const [path, param] of Object.entries(mistakes))
    expect(await ask(path, 'alice'), path).toMatchObject({ status: 400, body: { error: { param } } });
});
