import { DIGITS } from '../../ranked-label.ts';
import { formula, routine } from './routine.ts';

/** With more, a commit locks its partition: PostgreSQL sets aside room for 64 locks a transaction. */
const MOST_KEY_LOCKS = 48;

const IS_RANKED = `encode(label, 'escape') ~ '^#[^#]*#[0-9]{${DIGITS}}$'`;

/** SQL: the row of `records` has not expired at `now`. */
export const isLive = (now: string) => `(records.expires_at IS NULL OR records.expires_at > ${now})`;

export const KEY_ROUTINES = [
  formula(
    'key_of(tenant bytea, kind bytea, name bytea) RETURNS bytea',
    'substr(sha256(int4send(length(tenant)) || tenant || int4send(length(kind)) || kind || name), 1, 16)',
  ),
  // As much of an id as an index holds. Ids that agree so far are put in order as they are read.
  formula('start_of(id bytea) RETURNS bytea', 'substr(id, 1, 256)'),
  formula(
    'list_name_of(label bytea) RETURNS bytea',
    `CASE WHEN ${IS_RANKED} THEN substr(label, 1, length(label) - ${DIGITS}) ELSE label END`,
  ),
  formula(
    'rank_of(label bytea) RETURNS bigint',
    `CASE WHEN ${IS_RANKED} THEN right(encode(label, 'escape'), ${DIGITS})::bigint ELSE 0 END`,
  ),
  formula(
    'lock_of(name bytea) RETURNS bigint',
    "('x' || substr(encode(sha256(name), 'hex'), 1, 16))::bit(64)::bigint",
  ),
  // Advisory locks, as a row that does not exist has none. All take them in one order, so none deadlock.
  // Without keys, the whole partition is locked.
  routine(
    'lock_records(of_tenant bytea, partition_name text, keys bytea[]) RETURNS void',
    `DECLARE
      here bytea := convert_to(current_schema, 'UTF8');
      whole bigint := lock_of(key_of(here, of_tenant, convert_to(partition_name, 'UTF8')));
      one bigint;
    BEGIN
      IF keys IS NULL OR cardinality(keys) > ${MOST_KEY_LOCKS} THEN
        PERFORM pg_advisory_xact_lock(whole);
        RETURN;
      END IF;
      PERFORM pg_advisory_xact_lock_shared(whole);
      FOR one IN SELECT DISTINCT lock_of(here || key) FROM unnest(keys) AS key ORDER BY 1 LOOP
        PERFORM pg_advisory_xact_lock(one);
      END LOOP;
    END`,
  ),
];
