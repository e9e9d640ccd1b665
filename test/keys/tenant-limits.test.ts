import { expect, it } from 'vitest';
import { systemClock } from '../../src/protocol/clock.ts';
import { DAY, gate, stillClock } from '../access/support.ts';
import { startGateway } from '../support/gateway.ts';
import { describeEachStore } from '../support/stores.ts';
import { PUBLIC_URL, settled, startReceiver } from '../webhooks/receiver.ts';
import { FILE_KEYS, plain, refusal, SOON, startWithOwners } from './support.ts';

// A dollar for each thousand tokens.
const alias = { targets: [{ model: 'main/m', price: { input: 1000, output: 1000 } }] };
const dollar = { text: 'Done.', usage: { input: 1000, output: 0 } };
const small = { ...plain, max_output_tokens: 16 };

/** From noon on the last of January. It must run, for a webhook's alarm that rings before its commit is set again. */
function runningClock() {
  let offset = Date.UTC(2040, 0, 31, 12) - performance.now();
  return { ...systemClock, now: () => Math.floor(offset + performance.now()), skip: (ms) => (offset += ms) };
}

async function start(limits, own, more, clock = stillClock()) {
  const keys = [
    ...FILE_KEYS,
    { name: 'app', key: 'app', tenant: 'shop', limits: own },
    { name: 'teller', key: 'teller', tenant: 'bank', roles: ['caller', 'admin'] },
  ];
  const shop = await startWithOwners({ alias, keys, tenants: { shop: { limits } }, ...more }, { clock });
  shop.upstream.always(dollar);
  return { ...shop, issued: await shop.keys.issue('batch') };
}

describeEachStore("a tenant's limits", (storeConfig) => {
  it('are shared by its keys on every instance, and tell a webhook once for each budget and period', async () => {
    const clock = runningClock();
    const [budgets, older] = [await startReceiver(204, clock), await startReceiver(204, clock)];
    const webhooks = {
      budgets: { ...budgets.webhook, tenants: ['shop'], events: ['budget.*'] },
      older: { ...older.webhook, tenants: ['*'] },
    };
    const more = { ...storeConfig(), webhooks, server: { public_url: PUBLIC_URL } };
    const { gateway, another, issued } = await start(
      { usd_per_day: 5 },
      { tokens_per_month: 3700 },
      more,
      clock,
    );
    const second = await another();
    const spend = async (...pairs) => {
      const answers = await Promise.all(pairs.map(([at, key]) => at.create(small, { key })));
      expect(answers.map(({ status }) => status)).toEqual(pairs.map(() => 200));
      await settled(gateway, { key: 'teller' });
      return budgets.taken.splice(0).map(({ type, tenant, data }) => ({ type, tenant, ...data }));
    };

    expect(await spend([gateway, 'app'], [second, 'app'], [second, issued], [gateway, 'teller'])).toEqual([]);
    const alert = { type: 'budget.nearly_spent', tenant: 'shop', resets_at: Date.UTC(2040, 1, 1) / 1000 };
    expect(await spend([gateway, issued], [second, issued])).toMatchObject([
      { ...alert, key: null, setting: 'usd_per_day', limit: 5, spent: expect.toBeOneOf([4, 5]) },
    ]);
    await gateway.reload({});
    expect(await gateway.create(small, { key: 'app' })).toMatchObject(
      refusal(
        429,
        'insufficient_quota',
        null,
        "The tenant 'shop' has used its 5 USD a day (tenants.shop.limits.usd_per_day)",
      ),
    );
    expect(await spend([gateway, 'teller'])).toEqual([]);

    clock.skip(DAY);
    expect(await spend([gateway, 'app'], [second, 'app'], [second, 'app'])).toMatchObject([
      { key: 'app', setting: 'tokens_per_month', spent: 3000 },
    ]);
    expect(await spend([second, issued])).toMatchObject([{ key: null, spent: 4 }]);
    expect(older.tries).toEqual([]);
  });

  it("take nothing from a key that they refuse, and nothing is taken from them by a key's refusal", async () => {
    const shared = { concurrent_runs: 1, requests_per_minute: 4 };
    const { gateway, upstream, issued } = await start(
      shared,
      { concurrent_runs: 1, requests_per_minute: 1 },
      storeConfig(),
    );
    const { wait, open } = gate();
    upstream.reply({ text: 'Done.', wait });
    const running = gateway.create(plain, { key: issued });
    await expect.poll(() => upstream.requests.length, SOON).toBe(1);
    expect(await gateway.create(plain, { key: 'app' })).toMatchObject(
      refusal(429, 'rate_limit_exceeded', null, "The tenant 'shop' has 1 running already"),
    );
    open();
    await running;
    const left = async (key) => {
      const { status, headers } = await gateway.create(plain, { key });
      return [status, headers['x-ratelimit-limit-requests'], headers['x-ratelimit-remaining-requests']];
    };
    expect([await left('app'), await left('app'), await left(issued)]).toEqual([
      [200, '1', '0'],
      [429, '1', '0'],
      [200, '4', '1'],
    ]);
  });
});

it('tells a Slack webhook in words', async () => {
  const clock = runningClock();
  const slack = await startReceiver(204, clock);
  const webhooks = { slack: { ...slack.webhook, format: 'slack', tenants: ['shop'], events: ['budget.*'] } };
  const { gateway } = await start(
    {},
    { usd_per_day: 1.25 },
    { webhooks, server: { public_url: PUBLIC_URL } },
    clock,
  );
  await gateway.create(small, { key: 'app' });
  await expect.poll(() => slack.taken[0]?.text, SOON).toContain('The key app has spent 80% of its budget');
});

it('refuses limits for a tenant that has no keys', async () => {
  await expect(
    startGateway({ keys: FILE_KEYS, tenants: { shpo: { limits: { usd_per_day: 1 } } } }),
  ).rejects.toThrow('tenants.shpo: no key has this tenant; did you mean "shop"?');
});
