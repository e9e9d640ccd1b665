import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, it, onTestFinished, vi } from 'vitest';
import { systemClock } from '../../../src/protocol/clock.ts';
import { as, RULES, startOffice } from '../../approvals/rules/support.ts';
import { get, refund } from '../../support/shop.ts';
import { storeOf } from '../../support/store-access.ts';
import { describeEachStore } from '../../support/stores.ts';

const GRADED = [
  { when: 'args.amount == 1', risk: 'low', expires_in: '1h' },
  { when: 'args.amount == 2', risk: 'critical', expires_in: '3h' },
  { when: 'args.amount == 3', risk: 'high', expires_in: '2h' },
  { when: 'args.amount == 4', risk: 'critical', expires_in: '10m', reviewers: ['finance'] },
];

async function startQueue(config) {
  const office = await startOffice(config);
  const list = (query, name = 'app') => get(office.gateway, `/v1/suspensions?${query}`, as(name));
  const amountsIn = ({ data }) => data.map(({ calls }) => JSON.parse(calls[0].arguments).amount);
  async function askAll(amounts) {
    const asked = [];
    for (const amount of amounts) asked.push(await office.ask(amount));
    return asked;
  }
  return { ...office, list, askAll, listed: async (query, name) => amountsIn(await list(query, name)) };
}

describeEachStore('the queue', (storeConfig) => {
  it('is sorted by risk or deadline, and paged past a row that has been decided since', async () => {
    const { askAll, listed, vote, list } = await startQueue({ ...storeConfig(), rules: GRADED });
    const [, two] = await askAll([1, 2, 3, 4]);
    expect(await listed('status=pending')).toEqual([4, 3, 2, 1]);
    expect(await listed('status=pending&sort=risk')).toEqual([2, 4, 3, 1]);
    expect(await listed('status=pending&sort=deadline')).toEqual([4, 1, 3, 2]);
    expect(await listed('sort=deadline&risk=critical')).toEqual([4, 2]);
    expect(await listed('sort=deadline&decidable=true&limit=2', 'helpdesk')).toEqual([1, 3]);

    const { last_id, has_more } = await list('status=pending&sort=risk&limit=1');
    await vote('two', two);
    expect([last_id, has_more]).toEqual([two.suspension.id, true]);
    expect(await listed(`status=pending&sort=risk&after=${last_id}`)).toEqual([4, 3, 1]);
    expect(await listed('status=resumed&sort=risk')).toEqual([2]);
    expect(await listed('sort=deadline')).toEqual([4, 1, 3, 2]);
    expect((await list('sort=risk&after=susp_gone')).error).toMatchObject({ param: 'after' });
  });

  it('gives each reviewer what they may approve, and finds by person and group', async () => {
    const { askAll, ask, listed, vote, shown, gateway } = await startQueue(storeConfig());
    const [, large] = await askAll([200, 9000]);
    await ask(300, { user: 'u-7' });
    const mine = (name) => listed('decidable=true&order=asc', name);
    expect(await Promise.all(['helpdesk', 'two', 'app', 'dev', 'customer', 'director'].map(mine))).toEqual([
      [200, 300],
      [200, 9000, 300],
      ...Array(3).fill([200, 300]),
      [],
    ]);
    expect((await shown(large)).calls[0].may).toEqual({
      approve: false,
      reject: true,
      why: expect.stringContaining('somebody else must approve'),
    });

    expect((await vote('one', large)).status).toBe(202);
    expect([await mine('one-phone'), await mine('two')]).toEqual([
      [200, 300],
      [200, 9000, 300],
    ]);
    expect(await listed('decidable=true&limit=2', 'one')).toEqual([300, 200]);
    const seenByVoter = await get(gateway, `/v1/suspensions/${large.suspension.id}`, as('one-phone'));
    expect(seenByVoter.calls[0].may).toMatchObject({ approve: false, reject: true });
    await vote('two', large);

    for (const [query, amounts] of Object.entries({
      'requested_by=app': [300, 9000, 200],
      'requested_by=DEV@example.com&status=pending': [300, 200],
      'requested_by=customer@example.com&sort=deadline': [200, 9000],
      'requested_by=u-7': [300],
      'requested_by=two': [],
      'decided_by=one': [9000],
      'decided_by=One@example.com': [9000],
      'decided_by=two&sort=risk': [9000],
      'decided_by=three': [],
      'reviewer=support': [300, 200],
      'reviewer=directors': [],
      'decidable=true&status=resumed': [],
    }))
      expect(await listed(query), query).toEqual(amounts);
  });

  it('finds by date, and offers a call to the next group from the moment that it escalates', async () => {
    const { ask, listed } = await startQueue(storeConfig());
    const { created_at } = (await ask(9000)).suspension;
    const realNow = Date.now;
    const skipping = vi.spyOn(systemClock, 'now').mockImplementation(() => realNow() + 5 * 3_600_000);
    onTestFinished(() => skipping.mockRestore());
    expect(await listed('decidable=true&sort=risk', 'director')).toEqual([9000]);
    await ask(200);
    const between = new Date((created_at + 60) * 1000).toISOString();
    for (const sort of ['sort=created', 'order=asc', 'sort=risk', 'sort=deadline']) {
      expect(await listed(`${sort}&since=${between}`), sort).toEqual([200]);
      expect(await listed(`${sort}&since=${created_at}&until=${created_at}`), sort).toEqual([9000]);
    }
  });

  it('takes in what an earlier version writes with fewer labels', async () => {
    const { askAll, listed, config } = await startQueue({ ...storeConfig(), rules: GRADED });
    const [, { suspension }] = await askAll([1, 2, 3]);
    expect(await listed('sort=risk')).toEqual([2, 3, 1]);
    const store = await storeOf(config);
    const key = { kind: 'suspension', id: suspension.id };
    const { body } = await store.read('default', key);
    await store.commit('default', [
      { op: 'put', ...key, body, labels: ['all', 'status:pending'], expiresAt: null },
    ]);
    expect(await listed('sort=risk&decidable=true&requested_by=app')).toEqual([2, 3, 1]);
  });
});

it('gives a page the schema and the question of an editable call, and streams what each may do', async () => {
  const rules = [{ ...RULES[2], editable: true, prompt: 'Refund {{amount}}?' }];
  const { ask, shown, list, gateway } = await startQueue({ rules });
  const stream = await gateway.open('/v1/suspensions/events', undefined, {
    method: 'GET',
    ...as('director'),
  });
  await stream.until(({ type }) => type === 'ready');
  const asked = await ask(200);
  expect((await shown(asked)).calls[0]).toMatchObject({
    prompt_template: 'Refund {{amount}}?',
    input_schema: { properties: { amount: { type: 'number' } } },
    may: { approve: true, reject: true, why: null },
  });
  expect((await list('')).data[0].calls[0]).not.toHaveProperty('input_schema');
  expect(asked.suspension.calls[0]).not.toHaveProperty('may');
  const { suspension } = await stream.until(({ type }) => type === 'suspension.created');
  expect(suspension.calls[0].may).toMatchObject({
    approve: false,
    reject: false,
    why: expect.stringContaining('support or finance'),
  });
});

it('tells a reviewer what became of each decided call', async () => {
  const office = await startOffice({ rules: [{ when: 'args.amount > 100' }] });
  const { gateway, vote, shown } = office;
  const outcomes = async (asked) => (await shown(asked)).calls.map(({ outcome }) => outcome);
  office.willCall(refund(201), refund(202), refund(203, { gate: 'bank' }), refund(204));
  const asked = (await gateway.create(office.request())).body;
  const on = (index, verdict) => ({ call_id: asked.suspension.calls[index].call_id, ...verdict });
  await vote('two', asked, { decisions: [on(0, { approved: true }), on(1, { approved: false })] });
  expect(await outcomes(asked)).toEqual([undefined, 'not_run', undefined, undefined]);
  await vote('two', asked, {
    decisions: [on(2, { approved: true }), on(3, { output: 'By hand.' })],
    background: true,
  });
  await expect.poll(() => outcomes(asked)).toEqual(['completed', 'not_run', 'running', 'not_run']);
  office.open('bank');
  await expect.poll(() => outcomes(asked)).toEqual(['completed', 'not_run', 'completed', 'not_run']);

  office.willCall(refund(205), refund(206));
  const cancelled = (await gateway.create(office.request())).body;
  await vote('two', cancelled, { call_id: cancelled.suspension.calls[0].call_id, approved: true });
  await gateway.request('POST', `/v1/responses/${cancelled.id}/cancel`, {}, as('director'));
  expect(await outcomes(cancelled)).toEqual(['not_run', undefined]);
});

it('shows an approved call as failed, or as asked again, also once its response is gone', async () => {
  const bank = createServer((_, answer) => answer.writeHead(500).end('No funds.')).listen(0, '127.0.0.1');
  await once(bank, 'listening');
  onTestFinished(() => bank.close());
  const wire = { description: 'Wire.', method: 'POST', url: `http://127.0.0.1:${bank.address().port}/wire` };
  const office = await startQueue({
    toolsets: { bank: { type: 'http', tools: { wire }, approval: { wire: 'always' } } },
    alias: { toolsets: ['bank'] },
  });
  async function approveWire() {
    office.willCall({ name: 'wire', arguments: {} });
    const asked = (await office.gateway.create({ model: 'support', input: 'Wire it.' })).body;
    return (await office.vote('two', asked)).body;
  }
  const { id } = await approveWire();
  expect((await office.gateway.request('DELETE', `/v1/responses/${id}`)).status).toBe(200);
  bank.closeAllConnections();
  await once(bank.close(), 'close');
  await approveWire();
  const { data } = await office.list('status=resumed&order=asc', 'director');
  expect(data.map(({ calls }) => calls[0].outcome)).toEqual(['failed', 'asked_again']);
});

it('names the query parameters that it ignores, and refuses values that it cannot read', async () => {
  const { gateway, list } = await startQueue();
  const warningFor = async (path) => (await gateway.request('GET', path)).headers.get('sluice-warning');
  expect(await warningFor('/v1/suspensions?status=pending&sort=risk')).toBeNull();
  expect(await warningFor('/v1/models?toString=1')).toBe('Unknown query parameters were ignored: toString');
  expect(await warningFor('/v1/suspensions?stauts=x&a%0D%0A%C3%A9=1&sort=risk&order=asc')).toBe(
    'Unknown query parameters were ignored: stauts, a%0d%0a%c3%a9; The parameter order was ignored, as sort=risk has only one',
  );
  for (const query of ['sort=age', 'since=yesterday', 'decidable=yes', 'decided_by='])
    expect((await list(query)).error.param).toBe(query.split('=')[0]);
});
