import { idsFrom } from '../../src/protocol/ids.ts';
import { startPostgres } from '../../test/support/postgres.ts';
import { inParallel } from '../support/load.ts';
import { startGateway } from './gateway.ts';
import { compareTimes, record } from './times.ts';

const FEW = 1000;
const MANY = Number(process.env.BENCH_RESPONSES ?? 1_000_000);
/** Of the thousand. A resumed one makes two responses, and the rest are plain. */
const [WAITING, RESUMED] = [50, 25];
const CALLERS = 8;
const WARM_UP = 20;
const ROUNDS = 101;
const PAGE = 20;

/** The first digits of an id's time count units of about 17 hours. A copy is the original, some units earlier. */
const AGE_UNIT_MS = 36 ** 5;
const ageMark = (time) => idsFrom('', time).slice(0, 5);

/** Both servers have these. The tests' `fsync = off` stays, as a disk's wait would only bring the two times closer. */
const SETTINGS = ['shared_buffers = 1GB', 'max_wal_size = 8GB', 'full_page_writes = off'];

/** SQL: copies every record that the seed wrote under an id with this mark, with its listings, for each other mark. */
function copySql(mark, marks) {
  const aged = (column) => `convert_to(replace(convert_from(${column}, 'UTF8'), '${mark}', older), 'UTF8')`;
  return `
    SET search_path = sluice;
    -- Leaves out the check of a foreign key for each row.
    SET session_replication_role = replica;
    WITH copies AS (
      INSERT INTO records (key, tenant, kind, id, revision, expires_at, parent, labels, body)
      SELECT key_of(tenant, kind, ${aged('id')}), tenant, kind, ${aged('id')}, revision, expires_at, ${aged('parent')},
        ARRAY(SELECT ${aged('label')} FROM unnest(labels) AS label), ${aged('body')}
      FROM unnest('{${marks}}'::text[]) AS older, seed
      RETURNING ref, tenant, kind, id, labels
    )
    INSERT INTO listings (record, list, rank, id_start)
    SELECT ref, key_of(tenant, kind, list_name_of(label)), rank_of(label), start_of(id) FROM copies, unnest(labels) AS label`;
}

async function multiply(server, seededAt, factor) {
  const mark = ageMark(seededAt);
  const marks = Array.from({ length: factor - 1 }, (_, n) =>
    ageMark(seededAt - (factor - 1 - n) * AGE_UNIT_MS),
  );
  await server.admin(`
    CREATE TABLE sluice.seed AS SELECT * FROM sluice.records WHERE revision > 0 AND position('${mark}' IN id) > 0;
    -- The alarms of the suspensions that wait.
    INSERT INTO sluice.job (name, data, start_after)
    SELECT name, data, start_after FROM sluice.job, generate_series(2, ${factor}) WHERE start_after > now() + '1 hour'`);
  for (let from = 0; from < marks.length; from += 100)
    await server.admin(copySql(mark, marks.slice(from, from + 100)));
  await server.admin('DROP TABLE sluice.seed');
}

/** A thousand responses through the gateway, and the rest as copies of them in SQL. */
async function startFilled(count) {
  const server = await startPostgres({ settings: SETTINGS });
  const gateway = await startGateway({ store: { url: server.url }, secret: 's'.repeat(32) });
  const seededAt = Date.now();
  const waiting = [];
  await inParallel(CALLERS, WAITING, async () => waiting.push(await gateway.suspend()));
  await inParallel(CALLERS, RESUMED, async () => gateway.approve(await gateway.suspend()));
  // A suspended response costs a further read, so both stores' middle pages must have the same kind.
  const plainFrom = Date.now() + 1;
  await inParallel(CALLERS, FEW - WAITING - 2 * RESUMED, () =>
    gateway.call('/responses', { model: 'demo/demo', input: 'Hi' }),
  );
  if (count > FEW) await multiply(server, seededAt, count / FEW);
  // What autovacuum would have done by the time a store had grown so.
  await server.admin('VACUUM ANALYZE');
  const [{ stored }] = await server.admin(
    "SELECT count(*)::int AS stored FROM sluice.records WHERE kind = 'response'",
  );
  if (stored !== count) throw new Error(`The store has ${stored} responses, not ${count}. Run it again.`);
  return {
    server,
    gateway,
    waiting,
    middle: idsFrom('resp', plainFrom - ((count / FEW) >> 1) * AGE_UNIT_MS),
    times: {},
  };
}

const listingsOf = ({ middle }) => ({
  'listing the newest responses': '/responses',
  'listing responses from the middle': `/responses?order=asc&after=${middle}`,
  'listing incomplete responses': '/responses?status=incomplete',
  'listing pending suspensions': '/suspensions?status=pending',
  'listing pending suspensions by deadline': '/suspensions?status=pending&sort=deadline',
});

async function readPage(gateway, path) {
  const { data } = await gateway.call(path);
  if (data.length !== PAGE) throw new Error(`${path} gave ${data.length} rows, not ${PAGE}.`);
}

export async function* postgres() {
  const many = await startFilled(MANY);
  const few = await startFilled(FEW);
  for (let round = -WARM_UP; round < ROUNDS; round++) {
    for (const store of [few, many]) {
      const { gateway, waiting } = store;
      const times = round < 0 ? {} : store.times;
      for (const [name, path] of Object.entries(listingsOf(store)))
        await record(times, name, () => readPage(gateway, path));
      waiting.push(await gateway.suspend());
      await record(times, 'resuming', () => gateway.approve(waiting.shift()));
    }
  }
  for (const { gateway, server } of [few, many]) {
    await gateway.stop();
    await server.stop();
  }
  yield* compareTimes(`${MANY} responses on PostgreSQL`, FEW, few.times, many.times);
}
