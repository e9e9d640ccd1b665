// @module-tag system
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { describe, expect, it, onTestFinished } from 'vitest';
import { holdingsOf, openContentsOf } from '../../store/contents-fixtures.ts';
import { forThisTest, HOUR, job } from '../../store/fixtures.ts';
import { CLI, cleanEnv } from '../../support/process.ts';
import { startRedis } from '../../support/redis.ts';
import { command } from '../../support/redis-topologies.ts';
import { copy, copyArguments, detached, hasEveryStore, tryCopy, useStores } from './support.ts';

const EACH = 500;

async function fill(store) {
  const contents = await openContentsOf(store, 'target');
  const expiresAt = Date.now() + HOUR;
  const place = { tenant: 'acme', expiresAt, bytes: Buffer.from('x'.repeat(500)) };
  const holdings = Array.from({ length: EACH }, (_, n) => [
    { type: 'record', ...place, kind: 'note', id: `${n}`, revision: 1 + n, labels: ['all'] },
    { type: 'entry', ...place, kind: 'diary', id: 'long', position: n, bytes: Buffer.from(`${n}`) },
    { type: 'share', counter: `["acme","${n}","cost"]`, share: '', amount: n + 0.5, expiresAt },
    { type: 'job', job: job(`${n}`), at: expiresAt + n, failures: 0 },
  ]).flat();
  for (let at = 0; at < holdings.length; at += 200) await contents.write(holdings.slice(at, at + 200));
  await contents.close();
  return detached(store);
}

/** Kills a copy `ms` after it begins `stage`. Gives whether it had not ended by then. */
async function killDuring(from, to, stage, ms) {
  const child = spawn(process.execPath, [CLI, ...copyArguments(from, to)], { env: cleanEnv });
  onTestFinished(() => void child.kill('SIGKILL'));
  let said = '';
  child.stderr.on('data', (chunk) => {
    said += chunk;
    if (said.includes(stage)) sleep(ms).then(() => child.kill('SIGKILL'));
  });
  const [code, signal] = await once(child, 'close');
  expect(code ?? 0, said).toBe(0);
  return signal === 'SIGKILL';
}

const writtenBy = ({ stdout }) => Number(/wrote ([\d,]+)/.exec(stdout)[1].replace(',', ''));

describe.skipIf(!hasEveryStore)('a copy that is broken off', { timeout: 180_000 }, () => {
  const stores = useStores();

  it.each([
    ['SQLite', 'Redis'],
    ['Redis', 'PostgreSQL'],
    ['PostgreSQL', 'SQLite'],
  ])('ends whole, with nothing twice, after many kills from %s to %s', async (source, target) => {
    const [from, to] = [await fill(stores[source]()), stores[target]()];
    const points = [
      ...[0, 10, 40].map((ms) => ['Copying', ms]),
      ['Checking the target', 0],
      ['Checking that the source', 0],
    ];
    let kills = 0;
    for (const [stage, ms] of points) if (await killDuring(from, to, stage, ms)) kills++;
    expect(kills).toBeGreaterThan(1);
    expect(writtenBy(await copy(from, to))).toBe(0);

    let jobs = 0;
    for await (const batch of (await openContentsOf(to)).read())
      jobs += batch.filter(({ type }) => type === 'job').length;
    expect(jobs).toBe(EACH);
    const held = await holdingsOf(to);
    expect(held).toHaveLength(4 * EACH);
    expect(isDeepStrictEqual(held, await holdingsOf(from))).toBe(true);
  });

  it('says that the target is full, and goes on once it has room', async () => {
    const [from, to] = [await fill(stores.SQLite()), await forThisTest(startRedis())];
    const used = Number(/used_memory:(\d+)/.exec(await command(to, 'info', 'memory'))[1]);
    await command(to, 'config', 'set', 'maxmemory', used + 600_000);
    expect(await tryCopy(from, to)).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/The target failed\..*maxmemory/),
    });
    await command(to, 'config', 'set', 'maxmemory', 0);
    const written = writtenBy(await copy(from, to));
    expect(written).toBeGreaterThan(0);
    expect(written).toBeLessThan(4 * EACH);
  });
});
