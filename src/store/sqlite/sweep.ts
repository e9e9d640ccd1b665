import type { Clock } from '../../protocol/clock.ts';
import type { Connection } from './connection.ts';
import type { Eraser } from './erasure/eraser.ts';

const RECORDS_PER_BATCH = 200;
const ENTRIES_PER_BATCH = 2000;

const EXPIRED = `SELECT ref FROM records WHERE expires_at <= ?1 ORDER BY expires_at LIMIT ${RECORDS_PER_BATCH}`;
const LAPSED = `SELECT counter, share FROM shares WHERE expires_at <= ?1 LIMIT ${RECORDS_PER_BATCH}`;

/** Makes the function that removes one batch of what has expired, and tells whether more may be left. */
export function createSweep(connection: Connection, eraser: Eraser, clock: Clock): () => Promise<boolean> {
  const findExpired = connection.prepare<[number]>(EXPIRED);
  const deleteEntries = connection.prepare(`
    DELETE FROM log_entries WHERE rowid IN
      (SELECT rowid FROM log_entries WHERE log IN (${EXPIRED}) LIMIT ${ENTRIES_PER_BATCH})`);
  const deleteRecords = connection.prepare(`DELETE FROM records WHERE ref IN (${EXPIRED})`);
  const findLapsed = connection.prepare<[string]>(LAPSED);
  const deleteShares = connection.prepare(`DELETE FROM shares WHERE (counter, share) IN (${LAPSED})`);

  return async () => {
    const now = clock.now();
    if (!(await connection.read(() => findExpired.get([now]) ?? findLapsed.get([now])))) return false;
    const removed = await connection.write(() => {
      deleteShares.run([now]);
      // Entries go first, or deleting one long log would be an unbounded batch.
      const entries = deleteEntries.run([now]);
      return entries < ENTRIES_PER_BATCH ? entries + deleteRecords.run([now]) : entries;
    });
    if (removed > 0) eraser.eraseSoon();
    return true;
  };
}
