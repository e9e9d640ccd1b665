// How a copy's memory and time grow with the store: npm run pretest && npx jiti bench/store-copy.ts [SMALL LARGE]
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { storeSection } from '../src/config/sections/store.ts';
import { systemClock as clock } from '../src/protocol/clock.ts';
import { mintId } from '../src/protocol/ids.ts';
import { openStore } from '../src/store/open.ts';
import { createLogger } from '../src/telemetry/logger.ts';
import { freshSchema, sharedPostgres } from '../test/support/postgres.ts';
import { startRedis } from '../test/support/redis.ts';
import { measureCli } from './support/measure-cli.ts';

const SIZES = process.argv.length > 2 ? process.argv.slice(2).map(Number) : [100_000, 1_000_000];
const BATCH = 100;
const body = 'x'.repeat(500);

const directory = mkdtempSync(join(tmpdir(), 'sluice-bench-'));
process.on('exit', () => rmSync(directory, { recursive: true, force: true }));

async function fill(url, size) {
  const { store } = await openStore(storeSection.parse({ url }), {
    directory,
    clock,
    log: createLogger('error'),
  });
  const terms = { op: 'put', kind: 'note', body, labels: ['all'], expiresAt: clock.now() + 86_400_000 };
  for (let first = 0; first < size; first += BATCH) {
    const relative = mintId('note', first);
    const writes = Array.from({ length: BATCH }, (_, n) => ({
      ...terms,
      id: mintId('note', first + n, relative),
    }));
    await store.commit('acme', writes);
  }
  await store.close();
}

const postgres = await sharedPostgres();
const results = [];
for (const size of SIZES) {
  const [redis, file, schema] = [await startRedis(), `file:${directory}/${size}.db`, freshSchema()];
  const copy = (...args) => measureCli(['store', 'copy', ...args]);
  await fill(redis.url, size);
  results.push({
    'Redis to PostgreSQL': copy(redis.url, postgres.url, '--to-schema', schema),
    'PostgreSQL to SQLite': copy(postgres.url, file, '--from-schema', schema),
    'SQLite to Redis': copy(file, redis.url, '--to-prefix', 'again'),
  });
  await redis.stop();
}
await postgres.stop();

console.log(`From ${SIZES.join(' to ')} records: the command's peak memory, and its processor time.`);
for (const [name, small] of Object.entries(results[0])) {
  const large = results.at(-1)[name];
  const grown = (unit) =>
    `${small[unit].toFixed(1)} to ${large[unit].toFixed(1)} ${unit} (${(large[unit] / small[unit]).toFixed(1)}×)`;
  console.log(`${name}: ${grown('megabytes')}, ${grown('seconds')}`);
}
