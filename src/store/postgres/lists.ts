import type { Clock } from '../../protocol/clock.ts';
import { LAST_RANK, rankedPrefix } from '../ranked-label.ts';
import type { Store } from '../store.ts';
import type { Connection } from './connection.ts';
import { bytes, type RecordRow, toRecord } from './encoding.ts';
import type { Parameter } from './pool.ts';
import { isLive } from './schema/keys.ts';
import { routine } from './schema/routine.ts';

/** Counting a label further than this would cost more than choosing a worse one to walk. */
const RARITY_SAMPLE = 200;

const PAGE = 'TABLE (id bytea, body bytea, revision integer)';
/** Sorts after any text, as no UTF-8 has this byte. */
const LAST_ID = "'\\xff'::bytea";

/** SQL: a page of the list `walked`. OFFSET keeps the planner from starting at the records. */
const page = (where: string, order: string) => `
  RETURN QUERY SELECT found.id, found.body, found.revision
  FROM listings, LATERAL (
    SELECT * FROM records WHERE ref = listings.record AND ${isLive('now')} AND labels @> wanted OFFSET 0
  ) AS found
  WHERE list = walked AND ${where} ORDER BY ${order} LIMIT most;`;

const listOf = (label: string) => `key_of(of_tenant, of_kind, list_name_of(${label}))`;

export const LIST_ROUTINES = [
  // Makes a record's listings agree with its labels.
  routine(
    'relist(of_record bigint) RETURNS void',
    `BEGIN
      DELETE FROM listings WHERE record = of_record;
      WITH own AS (
        SELECT key_of(tenant, kind, list_name_of(label)) AS list, rank_of(label) AS rank, start_of(id) AS id_start, labels
        FROM records, unnest(labels) AS label WHERE ref = of_record
      )
      INSERT INTO listings (record, list, rank, id_start)
      SELECT of_record, list, rank, id_start FROM own
      UNION ALL
      SELECT of_record, unmarked_list, 0, id_start FROM own JOIN labellings USING (list) WHERE mark <> ALL (labels);
    END`,
  ),
  routine(
    'count_label(of_tenant bytea, of_kind bytea, label bytea, most bigint) RETURNS integer',
    `DECLARE
      counted bytea := ${listOf('label')};
      at_rank bigint := rank_of(label);
    BEGIN
      RETURN (SELECT count(*) FROM (SELECT FROM listings WHERE list = counted AND rank = at_rank LIMIT most) AS few);
    END`,
  ),
  routine(
    `list_by_id(of_tenant bytea, of_kind bytea, now double precision, wanted bytea[], most bigint,
      is_ascending boolean, after bytea) RETURNS ${PAGE}`,
    `DECLARE
      rarest bytea := wanted[1];
      walked bytea;
      at_rank bigint;
    BEGIN
      IF cardinality(wanted) > 1 THEN
        SELECT label INTO rarest FROM unnest(wanted) AS label
        ORDER BY count_label(of_tenant, of_kind, label, ${RARITY_SAMPLE}) LIMIT 1;
      END IF;
      walked := ${listOf('rarest')};
      at_rank := rank_of(rarest);
      IF is_ascending THEN
        ${page("rank = at_rank AND id_start >= start_of(coalesce(after, '')) AND (after IS NULL OR found.id > after)", 'id_start, found.id')}
      ELSE
        after := coalesce(after, ${LAST_ID});
        ${page('rank = at_rank AND id_start <= start_of(after) AND found.id < after', 'id_start DESC, found.id DESC')}
      END IF;
    END`,
  ),
  routine(
    `list_by_rank(of_tenant bytea, of_kind bytea, now double precision, wanted bytea[], most bigint,
      name bytea, after_rank bigint, after bytea, last_rank bigint, above bytea, below bytea) RETURNS ${PAGE}`,
    `DECLARE
      walked bytea := key_of(of_tenant, of_kind, name);
    BEGIN
      ${page(
        `(rank, id_start) >= (after_rank, start_of(after)) AND rank <= last_rank
        AND id_start BETWEEN start_of(above) AND start_of(below)
        AND (rank, found.id) > (after_rank, after) AND found.id > above AND found.id < below`,
        'rank, id_start, found.id',
      )}
    END`,
  ),
];

export function createLists(
  connection: Connection,
  clock: Clock,
): Pick<Store, 'list' | 'listRanked' | 'count'> {
  async function readPage(
    name: string,
    tenant: string,
    { kind, labels, limit }: { kind: string; labels: readonly string[]; limit: number },
    rest: Parameter[],
  ) {
    const parameters = [
      bytes(tenant),
      bytes(kind),
      clock.now(),
      labels.map(bytes),
      Math.max(limit, 0),
      ...rest,
    ];
    return (await connection.callForRows<RecordRow>(name, parameters)).map(toRecord);
  }

  return {
    list: (tenant, query) =>
      readPage('list_by_id', tenant, query, [
        query.order === 'asc',
        query.after === undefined ? null : bytes(query.after),
      ]),
    listRanked(tenant, query) {
      const { name, after = { rank: 0, id: '' }, upTo = LAST_RANK, between } = query;
      const place = [after.rank, bytes(after.id), upTo];
      return readPage('list_by_rank', tenant, query, [
        bytes(rankedPrefix(name)),
        ...place,
        ...between.map(bytes),
      ]);
    },
    count: (tenant, kind, label) =>
      connection.call('count_label', [bytes(tenant), bytes(kind), bytes(label), null]),
  };
}
