import type { Clock } from '../../protocol/clock.ts';
import { LAST_RANK, rankedLabel } from '../ranked-label.ts';
import type { RankedQuery, Store } from '../store.ts';
import { type Connection, IS_LIVE, type Statement } from './connection.ts';
import { alsoLabelled, RECORD, type RecordRow, toRecord } from './reads.ts';

const rankedSql = (otherLabels: number) => `
  SELECT ${RECORD} FROM labels CROSS JOIN records ON records.ref = labels.record
  WHERE labels.tenant = ?1 AND labels.kind = ?2 AND (labels.label, labels.id) > (?3, ?5) AND labels.label <= ?7
    AND labels.id > ?8 AND labels.id < ?9 AND ${IS_LIVE} ${alsoLabelled(otherLabels, 10)}
  ORDER BY labels.label, labels.id LIMIT ?6`;

export function createListRanked(connection: Connection, clock: Clock): Store['listRanked'] {
  const statements: Statement<RecordRow>[] = [];

  function listRanked(tenant: string, query: RankedQuery) {
    const { kind, name, labels, after = { rank: 0, id: '' }, upTo = LAST_RANK, between, limit } = query;
    const statement = statements[labels.length] ?? connection.prepare<RecordRow>(rankedSql(labels.length));
    statements[labels.length] = statement;
    const [first, last] = [rankedLabel(name, after.rank), rankedLabel(name, upTo)];
    return statement
      .all([tenant, kind, first, clock.now(), after.id, limit, last, ...between, ...labels])
      .map(toRecord);
  }

  return (tenant, query) => connection.read(() => listRanked(tenant, query));
}
