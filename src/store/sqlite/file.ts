import { mkdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import Database from 'libsql';
import { messageOf } from '../../protocol/errors.ts';
import { codeOf, isBusy } from './failure.ts';
import { APPLICATION_ID, MIGRATIONS } from './migrations.ts';

/** SQLite waits for a lock with the event loop stopped, so it waits briefly and we try again. */
export const BLOCKING_WAIT_MS = 20;
const OPEN_ATTEMPTS = 200;

/** SQLite would make it readable by all. Its WAL and shared-memory files take the same mode. */
function createPrivately(path: string): void {
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  try {
    // Exclusive, because closing any descriptor of a database drops this process's locks on it.
    writeFileSync(path, '', { flag: 'wx', mode: 0o600 });
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
  }
}

function schemaVersion(database: Database.Database): number {
  const [owner, version, tables] = database
    .prepare(
      `SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)
       FROM pragma_application_id, pragma_user_version`,
    )
    .raw()
    .get([]) as [number, number, number];
  if (owner !== APPLICATION_ID && tables > 0) {
    throw new Error("it is another program's database. Point store.url at a file of its own");
  }
  if (version > MIGRATIONS.length) {
    throw new Error(
      `a newer Sluice wrote it (schema ${version}; this one reads up to ${MIGRATIONS.length}). Upgrade Sluice, or restore a backup`,
    );
  }
  return version;
}

function migrate(database: Database.Database): void {
  const isCurrent = schemaVersion(database) === MIGRATIONS.length;
  // For a new file. A long history takes half as many writes as with 4 KB pages; larger ones slow short requests.
  database.exec('PRAGMA page_size = 8192; PRAGMA journal_mode = WAL');
  if (isCurrent) return;
  database.exec('BEGIN IMMEDIATE');
  try {
    // Asked again under the lock: another process may have just done it.
    for (const migration of MIGRATIONS.slice(schemaVersion(database))) database.exec(migration);
    database.exec(`PRAGMA application_id = ${APPLICATION_ID}; PRAGMA user_version = ${MIGRATIONS.length}`);
    database.exec('COMMIT');
  } finally {
    if (database.inTransaction) database.exec('ROLLBACK');
  }
}

async function migrateWhenFree(database: Database.Database): Promise<void> {
  for (let attempt = 1; ; attempt++) {
    try {
      return migrate(database);
    } catch (error) {
      if (!isBusy(error) || attempt === OPEN_ATTEMPTS) throw error;
      await sleep(BLOCKING_WAIT_MS);
    }
  }
}

const cannotOpen = (path: string, cause: unknown) =>
  new Error(`Cannot open the store at ${path}: ${messageOf(cause)}.`, { cause });

/** Opens or creates the file and brings it to the current schema. */
export async function openFile(path: string): Promise<Database.Database> {
  let database: Database.Database | undefined;
  try {
    createPrivately(path);
    database = new Database(path);
    database.exec(`PRAGMA busy_timeout = ${BLOCKING_WAIT_MS}`);
    await migrateWhenFree(database);
    database.exec('PRAGMA secure_delete = ON');
    // Without `fullfsync`, macOS leaves a synced write in the drive's cache.
    database.exec('PRAGMA foreign_keys = ON; PRAGMA synchronous = NORMAL; PRAGMA fullfsync = ON');
    return database;
  } catch (cause) {
    database?.close();
    throw cannotOpen(path, cause);
  }
}

/** Opens a store as it is, without creating or migrating it. */
export function openExistingFile(path: string): Database.Database {
  let database: Database.Database | undefined;
  try {
    if (!statSync(path, { throwIfNoEntry: false })?.isFile()) throw new Error('there is no such file');
    database = new Database(path);
    database.exec(`PRAGMA busy_timeout = ${BLOCKING_WAIT_MS}`);
    if (schemaVersion(database) === 0) throw new Error('the file is empty');
    return database;
  } catch (cause) {
    database?.close();
    throw cannotOpen(path, cause);
  }
}
