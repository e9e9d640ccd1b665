import type { Clock } from '../../protocol/clock.ts';
import { BATCH_BYTES, BATCH_PIECES, type Piece, type Walkable } from '../walk.ts';
import type { Connection } from './connection.ts';
import type { Durability } from './durability.ts';
import { bytes } from './encoding.ts';
import { isLive } from './schema/keys.ts';

/** The row and the entry that were last walked, and the row to stop at: a busy store would never end. */
type Cursor = [ref: string, position: number, last: string];

interface Row {
  ref: string;
  position: number;
  tenant: Buffer;
  kind: Buffer;
  id: Buffer;
  expires_at: number | null;
  revision: number;
  parent: Buffer | null;
  labels: Buffer[];
  /** Null for a log's own row, and for what has expired. */
  content: Buffer | null;
}

function toPieces(row: Row): Piece[] {
  const { tenant, kind, id, expires_at, content, revision, position } = row;
  if (!content) return [];
  const place = { tenant: `${tenant}`, kind: `${kind}`, id: `${id}`, expiresAt: expires_at, bytes: content };
  if (revision === 0) return [{ type: 'entry', ...place, position }];
  return [
    { type: 'record', ...place, revision, parent: row.parent?.toString(), labels: row.labels.map(String) },
  ];
}

export function createWalk(connection: Connection, durability: Durability, clock: Clock): Walkable {
  const { schema } = connection;
  // A row of `records` has position -1, and a log's entries follow it.
  const batch = `
    WITH next AS (
      (SELECT ref, -1 AS position, CASE WHEN revision > 0 THEN body END AS content FROM ${schema}.records
        WHERE ref > $1 AND ref <= $3 ORDER BY ref LIMIT ${BATCH_PIECES})
      UNION ALL
      (SELECT log, position, entry FROM ${schema}.log_entries
        WHERE (log, position) > ($1, $2) AND log <= $3 ORDER BY log, position LIMIT ${BATCH_PIECES})
      ORDER BY ref, position LIMIT ${BATCH_PIECES}
    ), weighed AS (
      SELECT *, sum(octet_length(content)) OVER (ORDER BY ref, position ROWS UNBOUNDED PRECEDING EXCLUDE CURRENT ROW) AS before
      FROM next
    )
    SELECT ref, position, tenant, kind, id, expires_at, revision, parent, labels,
      CASE WHEN ${isLive('$4')} THEN content END AS content
    FROM weighed JOIN ${schema}.records USING (ref)
    WHERE coalesce(before, 0) < ${BATCH_BYTES} ORDER BY ref, position`;
  const isPiece = `key = ${schema}.key_of($1, $2, $3) AND ${isLive('$4')}`;
  const replaceBody = `
    UPDATE ${schema}.records SET body = $7 WHERE ${isPiece} AND revision = $5 AND body = $6 RETURNING 1`;
  // The log's row is locked first, as a commit and the sweep do.
  const replaceEntry = `
    UPDATE ${schema}.log_entries SET entry = $7
    WHERE log = (SELECT ref FROM ${schema}.records WHERE ${isPiece} FOR UPDATE) AND position = $5 AND entry = $6
    RETURNING 1`;

  async function begin(): Promise<Cursor> {
    const [newest] = await connection.query<{ ref: string | null }>(
      `SELECT max(ref) AS ref FROM ${schema}.records`,
    );
    return ['0', -1, newest?.ref ?? '0'];
  }

  return {
    async *walk(from) {
      let cursor: Cursor = from ? JSON.parse(from) : await begin();
      for (;;) {
        const rows = await connection.query<Row>(batch, [...cursor, clock.now()]);
        const end = rows.at(-1);
        if (!end) return;
        cursor = [end.ref, end.position, cursor[2]];
        yield { pieces: rows.flatMap(toPieces), resumeAt: JSON.stringify(cursor) };
      }
    },
    async replace(piece, replacement) {
      const [sql, number] =
        piece.type === 'entry' ? [replaceEntry, piece.position] : [replaceBody, piece.revision];
      const key = [piece.tenant, piece.kind, piece.id].map(bytes);
      const parameters = [...key, clock.now(), number, piece.bytes, replacement];
      return (await durability.write((whenLate) => connection.query(sql, parameters, whenLate))).length > 0;
    },
  };
}
