import type { Clock } from '../../protocol/clock.ts';
import type { Connection } from './connection.ts';
import { routine } from './schema/routine.ts';

const ROWS_PER_BATCH = 200;
const ENTRIES_PER_BATCH = 2000;

const expired = (column: string, table: string) => `
  ARRAY(SELECT ${column} FROM ${table} WHERE expires_at <= now
    ORDER BY expires_at LIMIT ${ROWS_PER_BATCH} FOR UPDATE SKIP LOCKED)`;

export const SWEEP_ROUTINES = [
  // It passes over rows in use, so it waits for nobody, and instances that sweep at once share the work.
  routine(
    'sweep(now double precision) RETURNS boolean',
    `DECLARE
      refs bigint[] := ${expired('ref', 'records')};
      lapsed tid[] := ${expired('ctid', 'shares')};
      entries integer;
    BEGIN
      PERFORM set_config('synchronous_commit', 'off', true);
      DELETE FROM shares WHERE ctid = ANY (lapsed);
      -- Entries go first, or deleting one long log would be an unbounded batch.
      DELETE FROM log_entries
      WHERE ctid = ANY (ARRAY(SELECT ctid FROM log_entries WHERE log = ANY (refs) LIMIT ${ENTRIES_PER_BATCH}));
      GET DIAGNOSTICS entries = ROW_COUNT;
      IF entries = ${ENTRIES_PER_BATCH} THEN RETURN true; END IF;
      DELETE FROM records WHERE ref = ANY (refs);
      RETURN greatest(cardinality(refs), cardinality(lapsed)) = ${ROWS_PER_BATCH};
    END`,
  ),
];

/** Makes the function that removes one batch of what has expired, and tells whether more may be left. */
export const createSweep = (connection: Connection, clock: Clock) => async (): Promise<boolean> =>
  connection.available && connection.call('sweep', [clock.now()]);
