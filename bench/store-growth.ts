// How a store's calls slow down as it fills: npx jiti bench/store-growth.ts
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { storeSection } from '../src/config/sections/store.ts';
import { systemClock } from '../src/protocol/clock.ts';
import { mintId } from '../src/protocol/ids.ts';
import { openStore } from '../src/store/open.ts';
import { createLogger } from '../src/telemetry/logger.ts';
import { hasRedis, startRedis } from '../test/support/redis.ts';

const SIZES = [1000, 100_000];
const BATCH = 50;
const ROUNDS = 51;
const body = 'x'.repeat(500);

const page = (store, labels) => store.list('acme', { kind: 'note', labels, order: 'desc', limit: 20 });
const put = (id, labels) => ({ op: 'put', kind: 'note', id, body, labels, expiresAt: null });

const CALLS = {
  'commit one record': (store) => store.commit('acme', [put(mintId('note', Date.now()), ['new'])]),
  'page, one label': (store) => page(store, ['all']),
  'page, a common and a rare label': (store) => page(store, ['all', 'rare']),
  'page, two common labels': (store) => page(store, ['all', 'odd']),
  'page, two common labels that never meet': (store) => page(store, ['even', 'odd']),
  'count a common label': (store) => store.count('acme', 'note', 'all'),
};

async function openFilled(config, size) {
  const options = { directory, clock: systemClock, log: createLogger('error') };
  const { store } = await openStore(storeSection.parse(config), options);
  for (let first = 0; first < size; first += BATCH) {
    const relative = mintId('note', first);
    const record = (n) =>
      put(mintId('note', n, relative), ['all', n % 2 ? 'odd' : 'even', ...(n < 20 ? ['rare'] : [])]);
    await store.commit(
      'acme',
      Array.from({ length: BATCH }, (_, n) => record(first + n)),
    );
  }
  return store;
}

/** The stores take turns, so that a busy machine slows both alike. */
async function medianTimes(stores, call) {
  const times = stores.map(() => []);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [index, store] of stores.entries()) {
      const start = performance.now();
      await call(store);
      times[index].push(performance.now() - start);
    }
  }
  return times.map((samples) => samples.sort((a, b) => a - b)[ROUNDS >> 1]);
}

async function measure(name, configFor) {
  const stores = [];
  for (const size of SIZES) stores.push(await openFilled(configFor(size), size));
  for (const [label, call] of Object.entries(CALLS)) {
    const [small, large] = await medianTimes(stores, call);
    console.log(
      `${name}, ${label}: ${(large / small).toFixed(1)}x (${small.toFixed(2)} to ${large.toFixed(2)} ms)`,
    );
  }
  for (const store of stores) await store.close();
}

const directory = mkdtempSync(`${tmpdir()}/sluice-bench-`);
const redis = hasRedis ? await startRedis() : undefined;
try {
  await measure('SQLite', (size) => ({ url: `file:${size}.db` }));
  if (redis) await measure('Redis', (size) => ({ url: redis.url, prefix: `${size}` }));
  else console.warn('Redis is not measured: redis-server is not on PATH.');
} finally {
  await redis?.stop();
  rmSync(directory, { recursive: true });
}
