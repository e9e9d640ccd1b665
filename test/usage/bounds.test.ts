import { describe, expect, it } from 'vitest';
import { DayTable } from '../../src/usage/day-table.ts';
import { GroupedPage } from '../../src/usage/grouped-page.ts';
import { startApi } from '../support/api.ts';
import { describeEachStore } from '../support/stores.ts';
import { keys, pick, sum, usageOf } from './support.ts';

const usersAt = async (gateway) => pick(await usageOf(gateway, 'group_by=user'), 'user', 'requests');

describeEachStore('the users of a day', (storeConfig) => {
  it('are bounded over all instances, and the rest shows as one row', async () => {
    const { gateway, ask, another } = await startApi({ ...storeConfig(), keys, usage: { max_users: 3 } });
    for (const user of ['a', 'b']) await ask({ user });
    await gateway.close();
    const next = await another();
    for (const user of ['a', 'c', 'd', 'e', undefined])
      await next.create({ model: 'main/m', input: 'Hi', user });
    expect(await usersAt(next)).toEqual([
      ['(other)', 2],
      ['a', 2],
      ['b', 1],
      ['c', 1],
      [null, 1],
    ]);
  });
});

describe('the names of users', () => {
  it('are not kept from a reload to max_users: 0 on', async () => {
    const { gateway, ask } = await startApi({ keys });
    await ask({ user: 'before' });
    await usageOf(gateway);
    await gateway.reload({ usage: { max_users: 0 } });
    await ask({ user: 'after' });
    expect(await usersAt(gateway)).toEqual([
      ['(other)', 1],
      ['before', 1],
    ]);
  });

  it('are cut when they are long, and stay apart', async () => {
    const { gateway, ask } = await startApi({ keys });
    for (const end of 'aba') await ask({ user: 'x'.repeat(5000) + end });
    const rows = await usersAt(gateway);
    expect(rows.map(([user, requests]) => [user.length, requests]).sort()).toEqual([
      [128, 1],
      [128, 2],
    ]);
  });
});

describe("a day's table", () => {
  const [unanswered, answered] = [
    [1, 1, 1, 0],
    [1, 1, 0, 10],
  ];
  function fill(count, rowAt) {
    const table = new DayTable();
    for (let index = 0; index < count; index++) table.add(rowAt(index), 100);
    for (const tallies of [table.tallies, table.totals])
      expect(sum(tallies, (tally) => tally[4][0])).toBe(count);
    return table;
  }

  it.each([
    ['users', (index) => ['k', 'p', 'm', `u${index}`, answered], 100 + 1],
    ['models that answer', (index) => ['k', 'p', `m${index}`, null, answered], 1000 + 1],
    ['models that do not', (index) => ['k', 'p', `m${index}`, null, unanswered], 100 + 1],
    [
      'users of many models',
      (index) => ['k', 'p', `m${index % 199}`, `u${index % 100}`, answered],
      500 + 199,
    ],
    ['keys of many models', (index) => [`k${index % 50}`, 'p', `m${index % 999}`, null, answered], 5000 + 50],
  ])('stays bounded and whole under ever more %s', (_name, rowAt, rows) => {
    expect(fill(20_000, rowAt).tallies).toHaveLength(rows);
  });

  it('has room for a real model after any number of made-up ones', () => {
    const table = fill(2000, (index) => ['k', 'p', `m${index}`, null, unanswered]);
    table.add(['k', 'p', 'real', null, answered], 100);
    expect(table.tallies.at(-1)).toEqual(['k', 'p', 'real', null, answered]);
  });
});

it('sums a page rightly while it throws later groups away', () => {
  const page = new GroupedPage(3, '100');
  for (let index = 0; index < 3000; index++) page.add(`${(index * 37) % 1000}`.padStart(3, '0'), [1]);
  expect(page.groups).toEqual([
    ['101', [3]],
    ['102', [3]],
    ['103', [3]],
  ]);
});
