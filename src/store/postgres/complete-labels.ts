import type { Clock } from '../../protocol/clock.ts';
import { PARTITIONS } from '../../protocol/ids.ts';
import type { Store } from '../store.ts';
import type { Connection } from './connection.ts';
import { bytes, hex, type RecordRow, toRecord, unhexAll } from './encoding.ts';
import { isLive } from './schema/keys.ts';
import { routine } from './schema/routine.ts';

const RECORDS_PER_BATCH = 200;
const LISTINGS_PER_SEARCH = 2000;

const LABELLING = 'of_tenant bytea, of_kind bytea, label bytea, of_mark bytea';
const LISTS = `
  searched bytea := key_of(of_tenant, of_kind, label);
  -- No label has this byte, so no label's list is this one.
  unmarked bytea := key_of(of_tenant, of_kind, label || '\\xff'::bytea || of_mark);`;
const LOCK_TENANT = `
  PERFORM set_config('synchronous_commit', 'local', true);
  PERFORM lock_records(of_tenant, name, NULL) FROM unnest('{${PARTITIONS}}'::text[]) AS name;`;

/*
 * Counting both labels at every listing would read two whole indexes. Instead the first call has commits list
 * the unmarked records from then on, and searches those that were there before, once for all instances.
 */
export const LABELLING_ROUTINES = [
  // Gives true once nothing is left to search.
  routine(
    `search_unmarked(${LABELLING}) RETURNS boolean`,
    `DECLARE ${LISTS}
      start bytea;
      finish bytea;
    BEGIN
      PERFORM FROM labellings WHERE list = searched AND unmarked_list = unmarked AND searched_to IS NULL;
      IF FOUND THEN RETURN true; END IF;
      ${LOCK_TENANT}
      INSERT INTO labellings VALUES (searched, of_mark, unmarked, '') ON CONFLICT DO NOTHING;
      SELECT searched_to INTO start FROM labellings WHERE list = searched AND unmarked_list = unmarked;
      SELECT id_start INTO finish FROM listings WHERE list = searched AND rank = 0 AND id_start > start
      ORDER BY id_start OFFSET ${LISTINGS_PER_SEARCH} LIMIT 1;
      PERFORM relist(ref) FROM listings, LATERAL (
        SELECT ref FROM records WHERE ref = listings.record AND of_mark <> ALL (labels) FOR UPDATE
      ) AS found
      WHERE list = searched AND rank = 0 AND id_start BETWEEN start AND coalesce(finish, '\\xff');
      UPDATE labellings SET searched_to = finish WHERE list = searched AND unmarked_list = unmarked;
      RETURN finish IS NULL;
    END`,
  ),
  routine(
    `list_unmarked(${LABELLING}, now double precision) RETURNS TABLE (id bytea, body bytea, revision integer)`,
    `DECLARE ${LISTS}
    BEGIN
      RETURN QUERY SELECT found.id, found.body, found.revision
      FROM listings, LATERAL (SELECT * FROM records WHERE ref = listings.record AND ${isLive('now')} OFFSET 0) AS found
      WHERE list = unmarked LIMIT ${RECORDS_PER_BATCH};
    END`,
  ),
  routine(
    'add_labels(of_tenant bytea, of_kind bytea, additions jsonb) RETURNS void',
    `DECLARE
      addition jsonb;
      changed bigint;
    BEGIN
      ${LOCK_TENANT}
      FOR addition IN SELECT jsonb_array_elements(additions) LOOP
        UPDATE records SET labels = ARRAY(SELECT DISTINCT unnest(labels || ${unhexAll("addition->'labels'")}))
        WHERE key = key_of(of_tenant, of_kind, decode(addition->>'id', 'hex'))
          AND revision = (addition->>'revision')::integer
        RETURNING ref INTO changed;
        IF FOUND THEN PERFORM relist(changed); END IF;
      END LOOP;
    END`,
  ),
];

export function createCompleteLabels(connection: Connection, clock: Clock): Store['completeLabels'] {
  return async (tenant, { kind, label, mark, labelsOf }) => {
    const labelling = [tenant, kind, label, mark].map(bytes);
    for (let isSearched = false; !isSearched; )
      isSearched = await connection.call('search_unmarked', labelling);
    for (;;) {
      const rows = await connection.callForRows<RecordRow>('list_unmarked', [...labelling, clock.now()]);
      if (rows.length === 0) return;
      const additions = rows.map(toRecord).map((record) => ({
        id: hex(record.id),
        revision: record.revision,
        labels: [mark, ...labelsOf(record)].map(hex),
      }));
      await connection.call('add_labels', [bytes(tenant), bytes(kind), JSON.stringify(additions)]);
    }
  };
}
