import { describe, expect, it } from 'vitest';
import { systemClock } from '../../src/protocol/clock.ts';
import { AMY, BOB, startApi } from '../support/api.ts';
import { describeEachStore } from '../support/stores.ts';
import { askUsage, keys, pick, SOUTH_AUDITOR, sum, usageOf } from './support.ts';

const DAY = 86_400_000;
const dateIn = (days) => new Date(Date.now() + days * DAY).toISOString().slice(0, 10);

async function startWithCalendar(document) {
  let offset = 0;
  const clock = { ...systemClock, now: () => Date.now() + offset };
  const goToDay = (days) => {
    offset = days * DAY;
  };
  return { ...(await startApi({ keys, ...document }, { clock })), goToDay };
}

describeEachStore('a query for usage', (storeConfig) => {
  it('sums the days that it names, each by itself or all together', async () => {
    const { gateway, ask, goToDay } = await startWithCalendar(storeConfig());
    for (const day of [0, 1, 1, 3]) {
      goToDay(day);
      await ask();
    }
    expect(pick(await usageOf(gateway, 'bucket=day'), 'day', 'requests', 'input_tokens')).toEqual([
      [dateIn(0), 1, 10],
      [dateIn(1), 2, 20],
      [dateIn(3), 1, 10],
    ]);
    const { body } = await askUsage(gateway, `since=${dateIn(1)}T23:00Z&until=${dateIn(2)}`);
    expect(body).toMatchObject({ since: dateIn(1), until: dateIn(2), data: [{ requests: 2 }] });
    expect(body.data[0]).not.toHaveProperty('day');
  });

  it.each(['group_by=user', 'bucket=day&group_by=user,key'])(
    'gives the same rows in pages, for %s',
    async (query) => {
      const { gateway, ask, goToDay } = await startWithCalendar(storeConfig());
      for (const day of [0, 1]) {
        goToDay(day);
        for (const user of ['m', 'z', undefined, 'a"\\', '\u0000😀', 'b', 'y', `of day ${day}`])
          await ask({ user });
      }
      const paged = [];
      for (let page = { has_more: true }; page.has_more; paged.push(...page.data))
        page = (await askUsage(gateway, `${query}&limit=2${page.last_id ? `&after=${page.last_id}` : ''}`))
          .body;
      expect(paged).toEqual(await usageOf(gateway, query));
      expect(sum(paged, (row) => row.requests)).toBe(16);
      expect(paged.map(({ user }) => user)).toContain('\u0000😀');
    },
  );

  it('outlives the responses, until its own retention ends', async () => {
    const { gateway, ask, client, goToDay } = await startWithCalendar({
      ...storeConfig(),
      usage: { retention: '90d' },
    });
    await client.responses.delete((await ask()).id);
    await ask();
    const totals = async (query) => pick(await usageOf(gateway, `since=${dateIn(0)}&${query}`), 'requests');
    goToDay(89);
    expect([await totals(''), await totals('group_by=user')]).toEqual([[[2]], [[2]]]);
    goToDay(92);
    expect([await totals(''), await totals('group_by=user')]).toEqual([[], []]);
  });
});

describe('GET /v1/usage', () => {
  it("shows an auditor its tenant's keys, and no other role anything", async () => {
    const others = { name: 'others', key: 'key-of-others-0123456789', tenant: 'north' };
    const roles = ['caller', 'reviewer', 'admin', 'owner'];
    const { gateway, client } = await startApi({ keys: [...keys, { ...others, roles }] });
    for (const apiKey of [AMY, BOB, BOB])
      await client.withOptions({ apiKey }).responses.create({ model: 'main/m', input: 'Hi' });
    expect(pick(await usageOf(gateway, 'group_by=key'), 'key', 'requests')).toEqual([['amy', 1]]);
    expect(pick(await usageOf(gateway, 'group_by=key', SOUTH_AUDITOR), 'key', 'requests')).toEqual([
      ['bob', 2],
    ]);
    for (const path of ['/v1/usage', '/v1/usage/export'])
      expect((await gateway.request('GET', path, undefined, others)).status).toBe(403);
  });

  it('gives more than a hundred rows to a query without a limit', async () => {
    const { gateway, ask } = await startApi({ keys });
    await Promise.all(
      Array.from({ length: 101 }, (_, index) => ask({ user: `user ${index}`, store: false })),
    );
    expect((await askUsage(gateway, 'group_by=user')).body.data).toHaveLength(101);
  });

  it('refuses a query that it would misread, and names the parameter', async () => {
    const { gateway, ask } = await startApi({ keys });
    await ask();
    const [{ id }] = await usageOf(gateway, 'group_by=key');
    const mistakes = [
      ['groupby=key', 'groupby', 'no such parameter'],
      ['group_by=key,team', 'group_by', 'key, provider, model, user'],
      ['group_by=key,key', 'group_by', 'each once'],
      ['group_by=key&group_by=user', 'group_by', 'commas'],
      ['group_by=', 'group_by', 'expected any of'],
      ['bucket=week', 'bucket', 'day'],
      ['since=yesterday', 'since', 'a date such as'],
      ['since=2026-03-02&until=2026-03-01', 'since', 'later than `until`'],
      [`since=${dateIn(2)}`, 'since', 'later than today'],
      ['since=2025-01-01&until=2026-02-05', 'since', 'at most 400 days, and this one has 401'],
      ['limit=10001', 'limit', '10000'],
      ['after=nonsense', 'after', 'the id of a row'],
      [`group_by=model&after=${id}`, 'after', 'the same `bucket` and `group_by`'],
    ];
    for (const [query, param, cause] of mistakes) {
      const { status, body } = await askUsage(gateway, query);
      expect([status, body.error], query).toMatchObject([
        400,
        { param, message: expect.stringContaining(cause) },
      ]);
    }
    expect(await usageOf(gateway, 'since=2025-01-01&until=2026-02-04')).toEqual([]);
  });
});
