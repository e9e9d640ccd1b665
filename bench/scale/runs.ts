import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { storeSection } from '../../src/config/sections/store.ts';
import { systemClock as clock } from '../../src/protocol/clock.ts';
import { mintId } from '../../src/protocol/ids.ts';
import { putSummary } from '../../src/records/response-summary.ts';
import { openStore } from '../../src/store/open.ts';
import { byPartition } from '../../src/store/partition.ts';
import { createLogger } from '../../src/telemetry/logger.ts';
import { sharedPostgres } from '../../test/support/postgres.ts';
import { startRedis } from '../../test/support/redis.ts';
import { startGateway } from './gateway.ts';
import { compareTimes, record } from './times.ts';

const FEW = 1000;
const MANY = Number(process.env.BENCH_RESPONSES ?? 1_000_000);
const ROUNDS = 41;
const BATCH = 1000;
const PAGE = 20;
/** So many of the oldest are failed, of another key, and in a session. */
const RARE = 5;

const LISTINGS = {
  'a first page': ['', PAGE],
  'a common key': ['key=shop', PAGE],
  'a rare status': ['status=failed', RARE],
  'a rare session': ['session_id=rare', RARE],
  'a key that nothing has': ['key=nobody', 0],
};

const USUAL = {
  status: 'completed',
  key: 'shop',
  model: 'up/m',
  steps: 1,
  input_tokens: 9,
  output_tokens: 20,
  cost_usd: 0,
};
const UNUSUAL = { ...USUAL, status: 'failed', key: 'kiosk', session_id: 'rare' };

/** A million requests would take too long, and the list reads nothing of a response but its summary. */
async function fill(section, count) {
  const context = { directory: tmpdir(), clock, log: createLogger('silent') };
  const { store, jobs } = await openStore(storeSection.parse(section), context);
  const [first, expiresAt] = [Date.now() - count, Date.now() + 86_400_000];
  for (let from = 0; from < count; from += BATCH) {
    const writes = Array.from({ length: BATCH }, (_, n) =>
      putSummary('default', mintId('resp', first + from + n), from + n < RARE ? UNUSUAL : USUAL, expiresAt),
    );
    await Promise.all(byPartition(writes).map((some) => store.commit('default', some)));
  }
  await jobs.close();
  await store.close();
}

async function* measure(storeName, storeFor) {
  const sides = [];
  for (const count of [FEW, MANY]) {
    const store = await storeFor(count);
    await fill(store, count);
    sides.push(await startGateway({ store, secret: 's'.repeat(32) }));
  }
  const times = sides.map(() => ({}));
  for (const [name, [query, rows]] of Object.entries(LISTINGS))
    for (let round = 0; round < ROUNDS; round++)
      for (const [side, gateway] of sides.entries())
        await record(times[side], name, async () => {
          const { data } = await gateway.call(`/responses?${query}`);
          if (data.length !== rows) throw new Error(`${name} gave ${data.length} rows, not ${rows}.`);
        });
  yield* compareTimes(`${MANY} responses on ${storeName}`, FEW, ...times);
  for (const gateway of sides) await gateway.stop();
}

export async function* runs() {
  const folder = mkdtempSync(join(tmpdir(), 'sluice-bench-'));
  yield* measure('SQLite', (count) => ({ url: `file:${join(folder, `${count}.db`)}` }));
  rmSync(folder, { recursive: true });

  const servers = { [FEW]: await startRedis(), [MANY]: await startRedis() };
  yield* measure('Redis', (count) => ({ url: servers[count].url }));
  for (const redis of Object.values(servers)) await redis.stop();

  const postgres = await sharedPostgres();
  yield* measure('PostgreSQL', (count) => ({ url: postgres.url, schema: `runs_${count}` }));
  await postgres.stop();
}
