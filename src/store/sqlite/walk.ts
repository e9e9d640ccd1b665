import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Clock } from '../../protocol/clock.ts';
import { EVERY, isIndexKind } from '../index-kind.ts';
import { BATCH_BYTES, BATCH_PIECES, type Piece, type Walkable } from '../walk.ts';
import { type Connection, HAS_KEY, IS_LIVE } from './connection.ts';

/** For each table, the row that was last walked and the row to stop at: a busy store would never end. */
type Cursor = [after: number, last: number][];

type Row = [tenant: Buffer, kind: Buffer, id: Buffer, expiresAt: number | null, bytes: Buffer];
type RecordRow = [...Row, revision: number, parent: Buffer | null, labels: string];
type EntryRow = [...Row, position: number];

const PLACE = 'CAST(tenant AS BLOB), CAST(kind AS BLOB), CAST(id AS BLOB), expires_at';
const LABELS = '(SELECT json_group_array(label) FROM labels WHERE record = ref)';
const HAS_NOT_EXPIRED = '(expires_at IS NULL OR expires_at > ?3)';

const placeOf = ([tenant, kind, id, expiresAt, bytes]: RecordRow | EntryRow) => ({
  tenant: tenant.toString(),
  kind: kind.toString(),
  id: id.toString(),
  expiresAt,
  bytes,
});

function toRecord(row: RecordRow): Piece {
  const [revision, parent, labels] = [row[5], row[6]?.toString(), JSON.parse(row[7]) as string[]];
  const place = placeOf(row);
  if (isIndexKind(place.kind) && !labels.includes(EVERY)) labels.push(EVERY);
  return { type: 'record', ...place, revision, parent, labels };
}

const toEntry = (row: EntryRow): Piece => ({ type: 'entry', ...placeOf(row), position: row[5] });

export function createWalk(connection: Connection, clock: Clock): Walkable['walk'] {
  const selectRecords = connection.prepare<RecordRow>(`
    SELECT ${PLACE}, CAST(body AS BLOB), revision, CAST(parent AS BLOB), ${LABELS} FROM records
    WHERE ref > ?1 AND ref <= ?2 AND revision > 0 AND ${HAS_NOT_EXPIRED}`);
  const selectEntries = connection.prepare<EntryRow>(`
    SELECT ${PLACE}, CAST(entry AS BLOB), position FROM log_entries CROSS JOIN records ON ref = log
    WHERE log_entries.rowid > ?1 AND log_entries.rowid <= ?2 AND ${HAS_NOT_EXPIRED}`);

  function walkerOf(table: string, column: string, read: (range: number[]) => Piece[]) {
    const selectLast = connection.prepare<[number | null]>(`SELECT max(rowid) FROM ${table}`);
    const selectSizes = connection.prepare<[row: number, bytes: number]>(`
      SELECT rowid, octet_length(${column}) FROM ${table}
      WHERE rowid > ? AND rowid <= ? ORDER BY rowid LIMIT ${BATCH_PIECES}`);
    return {
      lastRow: () => selectLast.get([])?.[0] ?? 0,
      readBatch(after: number, last: number): [pieces: Piece[], end: number] {
        let [end, bytes] = [last, 0];
        for (const [row, size] of selectSizes.all([after, last])) {
          if (bytes >= BATCH_BYTES) break;
          [end, bytes] = [row, bytes + size];
        }
        return [read([after, end, clock.now()]), end];
      },
    };
  }

  const tables = [
    walkerOf('records', 'body', (range) => selectRecords.all(range).map(toRecord)),
    walkerOf('log_entries', 'entry', (range) => selectEntries.all(range).map(toEntry)),
  ];

  return async function* walk(from) {
    const cursor: Cursor = from
      ? JSON.parse(from)
      : await connection.read(() => tables.map((table) => [0, table.lastRow()]));
    for (const [at, table] of tables.entries()) {
      const range = cursor[at] ?? [0, 0];
      while (range[0] < range[1]) {
        const [pieces, end] = await connection.read(() => table.readBatch(...range));
        range[0] = end;
        yield { pieces, resumeAt: JSON.stringify(cursor) };
        // Reads are synchronous, and would keep requests waiting for the whole walk.
        await nextTurn();
      }
    }
  };
}

export function createReplace(connection: Connection, clock: Clock): Walkable['replace'] {
  const selectUnchanged = connection.prepare<[ref: number, labels: string]>(`
    SELECT ref, ${LABELS} FROM records
    WHERE ${HAS_KEY} AND ${IS_LIVE} AND revision = ?5 AND body = CAST(?6 AS TEXT)`);
  const setBody = connection.prepare('UPDATE records SET body = CAST(?2 AS TEXT) WHERE ref = ?1');
  const addLabel = connection.prepare(`
    INSERT INTO labels (tenant, kind, label, id, record) SELECT tenant, kind, ?2, id, ref FROM records WHERE ref = ?1`);
  const setEntry = connection.prepare(`
    UPDATE log_entries SET entry = CAST(?7 AS TEXT)
    WHERE log = (SELECT ref FROM records WHERE ${HAS_KEY} AND ${IS_LIVE})
    AND position = ?5 AND entry = CAST(?6 AS TEXT)`);

  return (piece, bytes) =>
    connection.write(() => {
      const key = [piece.tenant, piece.kind, piece.id, clock.now()];
      if (piece.type === 'entry') return setEntry.run([...key, piece.position, piece.bytes, bytes]) > 0;
      const found = selectUnchanged.get([...key, piece.revision, piece.bytes]);
      if (!found) return false;
      const [ref, labels] = found;
      setBody.run([ref, bytes]);
      // A trigger has just cleared them.
      for (const label of JSON.parse(labels) as string[]) addLabel.run([ref, label]);
      return true;
    });
}
