// What counting costs, and how a year's query grows: npm run pretest && npx jiti bench/usage.ts
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { resolveConfig } from '../src/config/load.ts';
import { systemClock } from '../src/protocol/clock.ts';
import { toUsage } from '../src/protocol/usage.ts';
import { DAY_MS, dateOf, dayOf } from '../src/protocol/usage-report.ts';
import { openStore } from '../src/store/open.ts';
import { createLogger } from '../src/telemetry/logger.ts';
import { UsageMeter } from '../src/usage/meter.ts';
import { responses } from './support/formats.ts';
import { QUESTION, sendLoad } from './support/load.ts';
import { startModel } from './support/model.ts';
import { cpuOf, memoryOf, startSluice } from './support/process.ts';
import { median, runScenarios } from './support/report.ts';

const DAYS = Number(process.env.BENCH_DAYS ?? 365);
const USERS = 1000;
const COUNTED = 100_000;
const WRITE_EVERY_MICROSECONDS = 5e6;
const SMALL = { messages: QUESTION, words: 20, callers: 32, count: 3000 };
const log = createLogger('error');
const target = { provider: { name: 'up' }, model: 'gpt-5' };
const attempts = [{ target, error: null, usage: toUsage({ input: 812, output: 97 }), costUsd: 0.001985 }];

async function openBooks() {
  const directory = mkdtempSync(join(tmpdir(), 'sluice-bench-'));
  process.on('exit', () => rmSync(directory, { recursive: true, force: true }));
  const document = { store: { url: `file:${directory}/sluice.db` }, secret: 's'.repeat(32) };
  const config = resolveConfig(document, { directory, env: {} });
  const { store } = await openStore(config.store, { directory, clock: systemClock, log });
  const newMeter = (clock = systemClock) =>
    new UsageMeter({ store, clock, settings: () => config.usage }, log);
  return { document, store, newMeter };
}

function count(meter, user, key = 0) {
  const spender = { caller: { tenant: 'default', name: `key-${key}` }, user };
  meter.countAttempts(spender, attempts);
  meter.countRequest(spender, { provider: 'up', model: 'gpt-5' });
}

async function microsecondsOf(work) {
  const before = process.cpuUsage();
  await work();
  const { user, system } = process.cpuUsage(before);
  return user + system;
}

/** Each user has five keys, which fills the day's table. */
async function* counting() {
  const { store, newMeter } = await openBooks();
  const meter = newMeter();
  const providers = { up: { type: 'openai-chat', base_url: `${await startModel()}/v1` } };
  const gateway = { ...(await startSluice({ providers })), format: responses };
  const [counts, writes] = [[], []];
  function countMany() {
    for (let index = 0; index < COUNTED; index++)
      count(meter, `user-${index % USERS}`, Math.floor(index / USERS) % 5);
  }
  for (let round = 0; round < 5; round++) {
    const before = cpuOf(gateway.pid);
    await sendLoad(gateway, SMALL, SMALL);
    const request = (cpuOf(gateway.pid) - before) / SMALL.count;
    counts.push((await microsecondsOf(countMany)) / COUNTED / request);
    writes.push((await microsecondsOf(() => meter.write('default'))) / WRITE_EVERY_MICROSECONDS);
  }
  await Promise.all([gateway.stop(), meter.close().then(store.close)]);
  const finding = (name, share, whole) => ({
    name,
    figure: `${(share * 100).toFixed(2)}% of ${whole}`,
    target: 'under 1%',
    isMet: share < 0.01,
  });
  yield finding('counting a request', median(counts), "a small request's CPU time");
  yield finding('writing a full day', median(writes), 'a core');
}

/** Each day has its own users, and is written by `starts` processes. */
async function queryYear(starts) {
  const { document, store, newMeter } = await openBooks();
  for (let back = 0; back < DAYS; back++)
    for (let start = 0; start < starts; start++) {
      const meter = newMeter({ ...systemClock, now: () => Date.now() - back * DAY_MS });
      for (let index = start; index < USERS; index += starts)
        count(meter, `user-${back}-${index}`, index % 7);
      await meter.close();
    }
  await store.close();
  const gateway = await startSluice(document);
  const since = dateOf(dayOf(Date.now()) - DAYS + 1);
  const idle = memoryOf(gateway.pid, 'VmHWM');
  const ms = {};
  for (const [groups, rounds] of [
    ['key,model', 20],
    ['user', 3],
  ]) {
    const before = cpuOf(gateway.pid);
    for (let round = 0; round < rounds; round++) {
      const { data } = await (
        await fetch(`${gateway.url}/v1/usage?since=${since}&group_by=${groups}`)
      ).json();
      if (data.length !== (groups === 'user' ? 100 : 7))
        throw new Error(`By ${groups} there are ${data.length} rows.`);
    }
    ms[groups] = (cpuOf(gateway.pid) - before) / rounds / 1000;
  }
  const megabytes = memoryOf(gateway.pid, 'VmHWM') - idle;
  await gateway.stop();
  return { ms, megabytes };
}

async function* year() {
  const [one, many] = [await queryYear(1), await queryYear(20)];
  for (const groups of Object.keys(one.ms)) {
    const ratio = many.ms[groups] / one.ms[groups];
    const figure = `${one.ms[groups].toFixed(0)} ms, and ${ratio.toFixed(2)}× with 20 starts a day`;
    yield { name: `${DAYS} days by ${groups}`, figure, target: '1.5× at most', isMet: ratio <= 1.5 };
  }
  const figure = `${one.megabytes.toFixed(0)} MB, and ${many.megabytes.toFixed(0)} MB with 20 starts a day`;
  yield {
    name: 'peak memory added',
    figure,
    target: 'under 100 MB',
    isMet: Math.max(one.megabytes, many.megabytes) < 100,
  };
}

await runScenarios({ counting, year });
