import type Database from 'libsql';
import type { Clock } from '../../protocol/clock.ts';
import type { Contents, Holding, Side } from '../contents.ts';
import { isImplied } from '../index-kind.ts';
import { pagesOf } from '../pages.ts';
import { BATCH_PIECES } from '../walk.ts';
import { Connection, HAS_KEY, IS_LIVE } from './connection.ts';
import { codeOf, isBusy, toStoreError } from './failure.ts';
import { openExistingFile, openFile } from './file.ts';
import { createWalk } from './walk.ts';

type ShareRow = [counter: string, share: Buffer, amount: number, expiresAt: number];
type JobRow = [ref: number, at: number, failures: number, job: string];

export async function openSqliteContents(path: string, side: Side, clock: Clock): Promise<Contents> {
  const database = side === 'source' ? openExistingFile(path) : await openFile(path);
  const connection = new Connection(database);
  return {
    isInUse: async () => !keepOthersOut(database),
    read: createRead(connection, clock),
    write: createWrite(connection, clock),
    close: () => connection.close(),
  };
}

/** In WAL mode even an idle connection holds a shared lock, so this fails if there is one. */
function keepOthersOut(database: Database.Database): boolean {
  try {
    database.exec('PRAGMA locking_mode = EXCLUSIVE; BEGIN IMMEDIATE; COMMIT');
    return true;
  } catch (error) {
    if (isBusy(error)) return false;
    // A write-protected file cannot be locked, and no gateway can run on it.
    if (codeOf(error).startsWith('SQLITE_READONLY')) return true;
    throw toStoreError(error);
  }
}

function createRead(connection: Connection, clock: Clock): Contents['read'] {
  const walk = createWalk(connection, clock);
  const selectShares = connection.prepare<ShareRow>(`
    SELECT counter, CAST(share AS BLOB), amount, expires_at FROM shares
    WHERE (counter, share) > (?, CAST(? AS TEXT)) AND +expires_at > ?
    ORDER BY counter, share LIMIT ${BATCH_PIECES}`);
  const selectJobs = connection.prepare<JobRow>(
    `SELECT ref, due_at, failures, job FROM jobs WHERE ref > ? ORDER BY ref LIMIT ${BATCH_PIECES}`,
  );

  return async function* read() {
    for await (const { pieces } of walk()) yield pieces;
    yield* pagesOf<ShareRow>(
      (last) => connection.read(() => selectShares.all([last?.[0] ?? '', last?.[1] ?? '', clock.now()])),
      ([counter, share, amount, expiresAt]) => ({
        type: 'share',
        counter,
        share: `${share}`,
        amount,
        expiresAt,
      }),
    );
    yield* pagesOf<JobRow>(
      (last) => connection.read(() => selectJobs.all([last?.[0] ?? 0])),
      ([, at, failures, job]) => ({ type: 'job', job: JSON.parse(job), at, failures }),
    );
  };
}

function createWrite(connection: Connection, clock: Clock): Contents['write'] {
  const putRecord = connection.prepare(`
    INSERT INTO records (tenant, kind, id, revision, expires_at, parent, body)
    VALUES (?1, ?2, ?3, ?4, ?5, ?6, CAST(?7 AS TEXT))
    ON CONFLICT (tenant, kind, id) DO UPDATE SET revision = ?4, expires_at = ?5, parent = ?6, body = excluded.body`);
  const addLabel = connection.prepare(`
    INSERT OR IGNORE INTO labels (tenant, kind, label, id, record)
    SELECT tenant, kind, ?4, id, ref FROM records WHERE ${HAS_KEY}`);
  const deleteExpired = connection.prepare(`DELETE FROM records WHERE ${HAS_KEY} AND NOT ${IS_LIVE}`);
  const addEntry = connection.prepare(`
    INSERT OR IGNORE INTO log_entries (log, position, entry)
    SELECT ref, ?4, CAST(?5 AS TEXT) FROM records WHERE ${HAS_KEY}`);
  const putShare = connection.prepare(
    'REPLACE INTO shares (counter, share, amount, expires_at) VALUES (?, ?, ?, ?)',
  );
  const addJob = connection.prepare('INSERT INTO jobs (due_at, failures, job) VALUES (?, ?, ?)');

  function writeOne(holding: Holding): void {
    if (holding.type === 'share') {
      putShare.run([holding.counter, holding.share, holding.amount, holding.expiresAt]);
    } else if (holding.type === 'job') {
      addJob.run([holding.at, holding.failures, JSON.stringify(holding.job)]);
    } else if (holding.type === 'record') {
      const { tenant, kind, id, revision, expiresAt, parent = null, bytes } = holding;
      putRecord.run([tenant, kind, id, revision, expiresAt, parent, bytes]);
      for (const label of holding.labels)
        if (!isImplied(kind, label)) addLabel.run([tenant, kind, id, label]);
    } else {
      const { tenant, kind, id, position, expiresAt, bytes } = holding;
      if (position === 0) {
        deleteExpired.run([tenant, kind, id, clock.now()]);
        putRecord.run([tenant, kind, id, 0, expiresAt, null, '']);
      }
      addEntry.run([tenant, kind, id, position, bytes]);
    }
  }

  return (holdings) => connection.write(() => holdings.forEach(writeOne), true);
}
