import type { Clock } from '../../protocol/clock.ts';
import { isImplied } from '../index-kind.ts';
import type { ListQuery, Store, StoredRecord } from '../store.ts';
import { type Connection, HAS_KEY, IS_LIVE, type Statement } from './connection.ts';

export type RecordRow = [id: Buffer, body: Buffer, revision: number];
type LinkRow = [...RecordRow, isFirst: number];

export const RECORD = 'CAST(records.id AS BLOB), CAST(records.body AS BLOB), records.revision';

/** Counting a label further than this would cost more than choosing a worse one to walk. */
const RARITY_SAMPLE = 1000;

// UNION, not UNION ALL, so that a chain that loops ends.
const CHAIN = `
  WITH RECURSIVE chain (ref, parent) AS (
    SELECT ref, parent FROM records WHERE ${HAS_KEY} AND ${IS_LIVE} AND revision > 0
    UNION
    SELECT records.ref, records.parent FROM chain CROSS JOIN records
    WHERE records.tenant = ?1 AND records.kind = ?2 AND records.id = chain.parent AND ${IS_LIVE}
  )`;
const LINKS = 'chain CROSS JOIN records ON records.ref = chain.ref';

/** SQL: the record in `labels` also has the labels in `count` parameters, from `first` on. */
export function alsoLabelled(count: number, first: number): string {
  const alsoHas = (_: unknown, index: number) => `
    AND EXISTS (SELECT 1 FROM labels AS other
      WHERE other.tenant = ?1 AND other.kind = ?2 AND other.label = ?${first + index} AND other.id = labels.id)`;
  return Array.from({ length: count }, alsoHas).join('');
}

/** Walks the index of the label in parameter 3, and looks up the others, from parameter 7 on. */
function listSql({ order, after }: ListQuery, otherLabels: number): string {
  const start = after === undefined ? '?5 IS NULL' : `labels.id ${order === 'asc' ? '>' : '<'} ?5`;
  return `
    SELECT ${RECORD} FROM labels CROSS JOIN records ON records.ref = labels.record
    WHERE labels.tenant = ?1 AND labels.kind = ?2 AND labels.label = ?3 AND ${IS_LIVE} AND ${start}
    ${alsoLabelled(otherLabels, 7)}
    ORDER BY labels.id ${order === 'asc' ? 'ASC' : 'DESC'} LIMIT ?6`;
}

/** Walks the records' own key. It has the parameters of `listSql`, and does not use the third. */
function wholeKindSql({ order, after }: ListQuery): string {
  const start = after === undefined ? '?5 IS NULL' : `id ${order === 'asc' ? '>' : '<'} ?5`;
  return `
    SELECT ${RECORD} FROM records WHERE tenant = ?1 AND kind = ?2 AND ${IS_LIVE} AND ${start}
    ORDER BY id ${order === 'asc' ? 'ASC' : 'DESC'} LIMIT ?6`;
}

export const toRecord = ([id, body, revision]: RecordRow | LinkRow): StoredRecord => ({
  id: id.toString(),
  body: body.toString(),
  revision,
});

export function createReads(
  connection: Connection,
  clock: Clock,
): Pick<Store, 'read' | 'readChain' | 'readLog' | 'list' | 'count'> {
  const selectRecord = connection.prepare<RecordRow>(
    `SELECT ${RECORD} FROM records WHERE ${HAS_KEY} AND ${IS_LIVE} AND revision > 0`,
  );
  const selectChain = connection.prepare<LinkRow>(
    `${CHAIN} SELECT ${RECORD}, chain.parent IS NULL FROM ${LINKS}`,
  );
  // `octet_length` reads a row's header, and not its body.
  const measureChain = connection.prepare<[number]>(
    `${CHAIN} SELECT total(octet_length(body)) FROM ${LINKS}`,
  );
  const selectEntries = connection.prepare<[Buffer]>(`
    SELECT CAST(entry AS BLOB) FROM log_entries
    WHERE log = (SELECT ref FROM records WHERE ${HAS_KEY} AND ${IS_LIVE}) AND position >= ?5
    ORDER BY position LIMIT ?6`);
  const countLabel = connection.prepare<[number]>(
    'SELECT count(*) FROM (SELECT 1 FROM labels WHERE tenant = ? AND kind = ? AND label = ? LIMIT ?)',
  );
  const countKind = connection.prepare<[number]>(
    'SELECT count(*) FROM records WHERE tenant = ? AND kind = ?',
  );
  const listStatements = new Map<string, Statement<RecordRow>>();

  const countUpTo = (limit: number, tenant: string, kind: string, label: string) =>
    countLabel.get([tenant, kind, label, limit])?.[0] ?? 0;

  function rarestFirst(tenant: string, { kind, labels: all }: ListQuery): readonly string[] {
    const labels = all.filter((label) => !isImplied(kind, label));
    if (labels.length <= 1) return labels;
    return labels
      .map((label) => ({ label, records: countUpTo(RARITY_SAMPLE, tenant, kind, label) }))
      .sort((a, b) => a.records - b.records)
      .map(({ label }) => label);
  }

  function list(tenant: string, query: ListQuery): StoredRecord[] {
    if (query.labels.length === 0) return [];
    const [rarest = null, ...others] = rarestFirst(tenant, query);
    const sql = rarest === null ? wholeKindSql(query) : listSql(query, others.length);
    const statement = listStatements.get(sql) ?? connection.prepare<RecordRow>(sql);
    listStatements.set(sql, statement);
    const { kind, after = null, limit } = query;
    return statement.all([tenant, kind, rarest, clock.now(), after, limit, ...others]).map(toRecord);
  }

  return {
    read: (tenant, { kind, id }) =>
      connection.read(() => {
        const row = selectRecord.get([tenant, kind, id, clock.now()]);
        return row && toRecord(row);
      }),
    async readChain(tenant, { kind, id }, weigh) {
      weigh?.(await connection.read(() => measureChain.get([tenant, kind, id, clock.now()])?.[0] ?? 0));
      return connection.read(() => {
        const links = selectChain.all([tenant, kind, id, clock.now()]).reverse();
        return links[0]?.[3] ? links.map(toRecord) : undefined;
      });
    },
    readLog: (tenant, { kind, id }, from, limit = -1) =>
      connection.read(() =>
        selectEntries.all([tenant, kind, id, clock.now(), from, limit]).map(([entry]) => entry.toString()),
      ),
    list: (tenant, query) => connection.read(() => list(tenant, query)),
    count: (tenant, kind, label) =>
      connection.read(() =>
        isImplied(kind, label)
          ? (countKind.get([tenant, kind])?.[0] ?? 0)
          : countUpTo(-1, tenant, kind, label),
      ),
  };
}
