import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { projectRoot } from '../support/folder.ts';
import { spawnGateway } from '../support/process.ts';
import { hasRedis, startRedis } from '../support/redis.ts';
import { get, lookup, refund, startShop } from '../support/shop.ts';
import { describeEachStore } from '../support/stores.ts';
import { startUpstream } from '../support/upstream.ts';
import { readOnly, says, startMcpServer } from '../tools/support/mcp-servers.ts';

const plain = { model: 'main/m', input: 'Hi' };

/** Each series by its name and labels, without `sluice_` and the quotes. */
async function scrape(gateway, options) {
  const lines = (await get(gateway, '/metrics', options)).split('\n').filter((line) => /^[^#]/.test(line));
  const read = (line) => /^sluice_(\S+) (\S+)$/.exec(line.replaceAll('"', '')).slice(1);
  return Object.fromEntries(lines.map(read).map(([series, value]) => [series, Number(value)]));
}
const named = (all, name) => Object.keys(all).filter((series) => series.startsWith(`${name}{`));

describeEachStore('metrics', (storeConfig) => {
  it('count a run that falls back, uses a tool, waits and is approved', async () => {
    const broken = await startUpstream();
    broken.always({ status: 429, headers: { 'retry-after': '50' } });
    const shop = await startShop(
      {
        ...storeConfig(),
        providers: { broken: broken.provider },
        alias: { targets: ['broken/m', { model: 'main/m', price: { input: 1000, output: 2000 } }] },
        keys: [
          { name: 'app', key: 'app-key', tenant: 'acme' },
          { name: 'ops', key: 'ops-key', roles: ['admin'] },
        ],
      },
      { key: 'app-key' },
    );
    const admin = { key: 'ops-key' };
    const { id } = await shop.ask([lookup(), refund()]);
    expect(await scrape(await shop.another(), admin)).toMatchObject({
      'pending_suspensions{tenant=acme}': 1,
      'pending_suspensions{tenant=default}': 0,
    });
    shop.upstream.reply({ text: 'Done.', usage: { input: 20, cached: 8, output: 5, reasoning: 2 } });
    await shop.gateway.resume(id, { approved: true });
    for (const [key, status] of [
      ['app-key', 403],
      [null, 401],
    ])
      expect((await shop.gateway.request('GET', '/metrics', undefined, { key })).status).toBe(status);

    const spender = 'provider=main,model=m,tenant=acme,key=app';
    await expect
      .poll(() => scrape(shop.gateway, admin))
      .toMatchObject({
        'requests_total{method=POST,route=/v1/responses,status=200,error=,key=app}': 1,
        'requests_total{method=GET,route=/metrics,status=401,error=invalid_api_key,key=}': 1,
        'request_duration_seconds_count{method=POST,route=/v1/responses/:id/resume}': 1,
        'responses_total{status=incomplete}': 1,
        'responses_total{status=completed}': 1,
        'attempts_total{provider=broken,model=m,outcome=rate_limited}': 1,
        'attempts_total{provider=main,model=m,outcome=ok}': 2,
        'fallbacks_total{provider=broken,model=m,reason=rate_limited}': 1,
        'breaker_state{provider=broken,model=m,state=cooling_down}': 1,
        'breaker_state{provider=broken,model=m,state=healthy}': 0,
        'breaker_state{provider=main,model=m,state=healthy}': 1,
        'time_to_first_output_seconds_count{provider=main,model=m}': 2,
        [`tokens_total{${spender},type=input}`]: 30,
        [`tokens_total{${spender},type=output}`]: 10,
        [`tokens_total{${spender},type=cached}`]: 8,
        [`tokens_total{${spender},type=reasoning}`]: 2,
        [`cost_usd_total{${spender}}`]: expect.closeTo(0.05),
        'tool_duration_seconds_count{toolset=shop,tool=lookup,outcome=completed}': 1,
        'tool_duration_seconds_count{toolset=shop,tool=refund,outcome=completed}': 1,
        'suspensions_total{tenant=acme,event=created}': 1,
        'suspensions_total{tenant=acme,event=decided}': 1,
        'pending_suspensions{tenant=acme}': 0,
        'time_to_decide_seconds_count{tenant=acme,kind=approval,verdict=approved}': 1,
        active_runs: 0,
        store_up: 1,
      });
  });
});

it('times in seconds, by the clock of the gateway', async () => {
  let now = Date.now();
  const shop = await startShop({}, { clock: { now: () => now, after: () => () => {} } });
  const { id } = await shop.ask();
  now += 90_000;
  shop.upstream.reply(() => {
    now += 1500;
    return 'Done.';
  });
  await shop.gateway.resume(id, { approved: false });
  expect(await scrape(shop.gateway)).toMatchObject({
    'time_to_decide_seconds_sum{tenant=default,kind=approval,verdict=rejected}': 90,
    'time_to_first_output_seconds_sum{provider=main,model=m}': 1.5,
  });
});

it('gives no label to the models, tools and addresses that a caller makes up, beyond a bound', async () => {
  const mcp = await startMcpServer({ tools: [readOnly('invented')], answer: () => says('ok') });
  const { gateway, upstream, ask } = await startShop({ mcp: { allowed_urls: [mcp.url] } });
  upstream.reply({ status: 404 });
  await gateway.create({ ...plain, model: 'main/invented-and-unknown' });
  await gateway.create({ ...plain, model: 'main/invented "\n} 1' });
  await gateway.request('GET', '/v1/invented');
  await gateway.request('GET', '/v1/responses/invented');
  await ask([{ name: 'invented_by_the_model' }]);
  const tools = [{ type: 'mcp', server_label: 'shop', server_url: mcp.url, require_approval: 'never' }];
  await ask([{ name: 'invented' }], { model: 'main/m', tools, context: undefined });
  for (let index = 0; index < 105; index++)
    await gateway.create({ ...plain, model: `main/m${index}`, store: false });

  const all = await scrape(gateway);
  expect(Object.keys(all).filter((series) => series.includes('invented'))).toEqual([]);
  expect(named(all, 'tool_duration_seconds_count')).toEqual([
    'tool_duration_seconds_count{toolset=(other),tool=(other),outcome=completed}',
  ]);
  expect(named(all, 'time_to_first_output_seconds_count')).toHaveLength(102);
  expect(named(all, 'breaker_state')).toHaveLength(101 * 3);
  expect(all).toMatchObject({
    'attempts_total{provider=main,model=m99,outcome=ok}': 1,
    'attempts_total{provider=main,model=(other),outcome=ok}': 6,
    'attempts_total{provider=main,model=(other),outcome=model_not_found}': 1,
  });
});

it('keeps its counts through a reload of the configuration', { tags: 'system' }, async () => {
  const { gateway, config } = await startShop({}, { start: spawnGateway });
  await gateway.create(plain);
  writeFileSync(
    gateway.configFile,
    JSON.stringify({ ...config, models: { renamed: { targets: ['main/m'] } } }),
  );
  gateway.kill('SIGHUP');
  await expect.poll(async () => (await gateway.create({ ...plain, model: 'renamed' })).status).toBe(200);
  expect((await scrape(gateway))['attempts_total{provider=main,model=m,outcome=ok}']).toBe(2);
});

it('has exactly the metrics that the manual lists', async () => {
  const { gateway } = await startShop();
  const manual = readFileSync(join(projectRoot, 'docs/observability.md'), 'utf8');
  const served = (await get(gateway, '/metrics')).match(/(?<=^# TYPE )\S+/gm);
  expect(manual.match(/(?<=^\| `)sluice_\w+/gm).sort()).toEqual(served.sort());
});

describe.skipIf(!hasRedis)('while Redis is away', { tags: 'system' }, () => {
  it('the metrics say so, and show no stale backlog', async () => {
    const redis = await startRedis();
    onTestFinished(() => redis.stop());
    const { gateway, ask } = await startShop({ store: { url: redis.url }, secret: 's'.repeat(32) });
    await ask();
    expect((await scrape(gateway))['pending_suspensions{tenant=default}']).toBe(1);
    await redis.kill();
    const all = await scrape(gateway);
    expect(all).toMatchObject({ store_up: 0, 'suspensions_total{tenant=default,event=created}': 1 });
    expect(named(all, 'pending_suspensions')).toEqual([]);
  });
});
