import type { Clock } from '../../protocol/clock.ts';
import { isImplied } from '../index-kind.ts';
import { sharedPartition } from '../partition.ts';
import type { Put, Store, Write } from '../store.ts';
import { type Connection, HAS_KEY, IS_LIVE } from './connection.ts';
import type { Eraser } from './erasure/eraser.ts';

export function createCommit(connection: Connection, eraser: Eraser, clock: Clock): Store['commit'] {
  const selectRevision = connection.prepare<[number]>(
    `SELECT revision FROM records WHERE ${HAS_KEY} AND ${IS_LIVE}`,
  );
  // Most records are new, and this adds one for a quarter less than `putRecord`.
  const addRecord = connection.prepare(`
    INSERT OR IGNORE INTO records (tenant, kind, id, revision, expires_at, parent, body)
    VALUES (?1, ?2, ?3, 1, ?4, ?5, CAST(?6 AS TEXT))`);
  const putRecord = connection.prepare(`
    INSERT INTO records (tenant, kind, id, revision, expires_at, parent, body)
    VALUES (?1, ?2, ?3, 1, ?5, ?6, CAST(?7 AS TEXT))
    ON CONFLICT (tenant, kind, id) DO UPDATE
    SET revision = iif(${IS_LIVE}, revision + 1, 1), expires_at = ?5, parent = ?6, body = excluded.body`);
  const addLabel = connection.prepare(`
    INSERT OR IGNORE INTO labels (tenant, kind, label, id, record)
    SELECT tenant, kind, ?4, id, ref FROM records WHERE ${HAS_KEY}`);
  const deleteRecord = connection.prepare(`DELETE FROM records WHERE ${HAS_KEY}`);
  const deleteExpired = connection.prepare(`DELETE FROM records WHERE ${HAS_KEY} AND NOT ${IS_LIVE}`);
  const setLifetime = connection.prepare(
    `UPDATE records SET expires_at = ?5 WHERE ${HAS_KEY} AND ${IS_LIVE}`,
  );
  const putLog = connection.prepare(`
    INSERT INTO records (tenant, kind, id, revision, expires_at, body) VALUES (?1, ?2, ?3, 0, ?4, '')
    ON CONFLICT (tenant, kind, id) DO UPDATE SET expires_at = ?4`);
  const addEntry = connection.prepare(`
    INSERT INTO log_entries (log, position, entry)
    SELECT ref, coalesce((SELECT max(position) + 1 FROM log_entries WHERE log = ref), 0), ?4
    FROM records WHERE ${HAS_KEY}`);

  function conditionHolds(tenant: string, write: Write, now: number): boolean {
    if (!('ifRevision' in write) || write.ifRevision === undefined) return true;
    return write.ifRevision === (selectRevision.get([tenant, write.kind, write.id, now])?.[0] ?? 0);
  }

  function put(tenant: string, write: Put, now: number): void {
    const { kind, id, expiresAt, parent = null, body, labels = [] } = write;
    const isAdded = !write.ifRevision && addRecord.run([tenant, kind, id, expiresAt, parent, body]) > 0;
    if (!isAdded) putRecord.run([tenant, kind, id, now, expiresAt, parent, body]);
    for (const label of labels) if (!isImplied(kind, label)) addLabel.run([tenant, kind, id, label]);
  }

  function apply(tenant: string, write: Write, now: number): void {
    const { kind, id } = write;
    switch (write.op) {
      case 'put':
        put(tenant, write, now);
        break;
      case 'delete':
        deleteRecord.run([tenant, kind, id]);
        break;
      case 'keep':
        setLifetime.run([tenant, kind, id, now, write.expiresAt]);
        break;
      case 'append':
        deleteExpired.run([tenant, kind, id, now]);
        putLog.run([tenant, kind, id, write.expiresAt]);
        for (const entry of write.entries) addEntry.run([tenant, kind, id, entry]);
        break;
    }
  }

  return async (tenant, writes, options) => {
    if (sharedPartition(writes) === undefined) return true;
    const isApplied = await connection.write(() => {
      const now = clock.now();
      // All conditions come first, so a refused commit has nothing to undo in the transaction it shares.
      if (!writes.every((write) => conditionHolds(tenant, write, now))) return false;
      for (const write of writes) apply(tenant, write, now);
      return true;
    }, options?.durable || options?.erase);
    if (isApplied && options?.erase) await eraser.erase();
    return isApplied;
  };
}
