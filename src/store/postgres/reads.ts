import type { Clock } from '../../protocol/clock.ts';
import type { RecordKey, Store } from '../store.ts';
import type { Connection } from './connection.ts';
import { bytes, type RecordRow, toRecord } from './encoding.ts';
import { isLive } from './schema/keys.ts';

export function createReads(
  connection: Connection,
  clock: Clock,
): Pick<Store, 'read' | 'readChain' | 'readLog'> {
  const { schema } = connection;
  const live = (id: string) =>
    `${schema}.records WHERE key = ${schema}.key_of($1, $2, ${id}) AND ${isLive('$4')}`;
  const parametersOf = (tenant: string, { kind, id }: RecordKey) => [
    ...[tenant, kind, id].map(bytes),
    clock.now(),
  ];
  // UNION, not UNION ALL, so that a chain that loops ends. OFFSET keeps each step a look-up by key.
  const overChain = (columns: string) => `
    WITH RECURSIVE chain (ref, parent) AS (
      SELECT ref, parent FROM ${live('$3')} AND revision > 0
      UNION
      SELECT earlier.* FROM chain, LATERAL (SELECT ref, parent FROM ${live('chain.parent')} OFFSET 0) AS earlier
    )
    SELECT ${columns} FROM chain, LATERAL (SELECT * FROM ${schema}.records WHERE ref = chain.ref OFFSET 0) AS link`;

  return {
    async read(tenant, key) {
      const sql = `SELECT id, body, revision FROM ${live('$3')} AND revision > 0`;
      const [row] = await connection.query<RecordRow>(sql, parametersOf(tenant, key));
      return row && toRecord(row);
    },

    async readChain(tenant, key, weigh) {
      if (weigh) {
        // `octet_length` reads a value's header, and not the value.
        const sql = overChain('coalesce(sum(octet_length(body)), 0)::double precision AS size');
        const [chain] = await connection.query<{ size: number }>(sql, parametersOf(tenant, key));
        weigh(chain?.size ?? 0);
      }
      const sql = overChain('id, body, revision, chain.parent IS NULL AS is_first');
      const links = await connection.query<RecordRow & { is_first: boolean }>(sql, parametersOf(tenant, key));
      return links.at(-1)?.is_first ? links.reverse().map(toRecord) : undefined;
    },

    async readLog(tenant, key, from, limit) {
      const rows = await connection.query<{ entry: Buffer }>(
        `SELECT entry FROM ${schema}.log_entries
        WHERE log = (SELECT ref FROM ${live('$3')}) AND position >= $5::bigint AND position < $6::bigint ORDER BY position`,
        [...parametersOf(tenant, key), from, limit === undefined ? Number.MAX_SAFE_INTEGER : from + limit],
      );
      return rows.map(({ entry }) => entry.toString());
    },
  };
}
