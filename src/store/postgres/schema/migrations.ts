import PgBoss from 'pg-boss';

export const QUEUE = 'jobs';

/** pg-boss's tables, without its own transaction, and without making the schema, which takes more rights. */
const queueTables = (schema: string) =>
  PgBoss.getConstructionPlans(schema).replace(/^\s*(BEGIN|COMMIT|CREATE SCHEMA IF NOT EXISTS \w+\s*);/gm, '');

/**
 * `sluice_format.version` is how many of these a schema has had. Add to the end; never edit a released one.
 * They run with the schema as the search path. Users' text is `bytea`: it takes a NUL, and sorts by its bytes
 * whatever the database's encoding and collation. Indexes hold digests of it, as their rows have a largest size.
 */
export const migrationsOf = (schema: string): string[] => [
  `
  CREATE TABLE sluice_format (version integer NOT NULL, routines text NOT NULL);
  INSERT INTO sluice_format VALUES (0, '');

  -- A log is a row with revision 0, which holds the lifetime of its entries.
  CREATE TABLE records (
    ref bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    revision integer NOT NULL,
    expires_at double precision,
    key bytea NOT NULL UNIQUE,
    tenant bytea NOT NULL,
    kind bytea NOT NULL,
    id bytea NOT NULL,
    parent bytea,
    labels bytea[] NOT NULL,
    body bytea NOT NULL
  );
  CREATE INDEX records_by_expiry ON records (expires_at) WHERE expires_at IS NOT NULL;

  -- One row for each label of a record. A plain label has rank 0.
  CREATE TABLE listings (
    record bigint NOT NULL REFERENCES records ON DELETE CASCADE,
    rank bigint NOT NULL,
    list bytea NOT NULL,
    id_start bytea NOT NULL,
    PRIMARY KEY (list, rank, id_start, record)
  );
  CREATE INDEX listings_by_record ON listings (record);

  -- Records that join the list without the mark are also listed in unmarked_list.
  CREATE TABLE labellings (
    list bytea NOT NULL,
    mark bytea NOT NULL,
    unmarked_list bytea NOT NULL,
    -- How far those that were there before have been looked at. NULL once all have.
    searched_to bytea,
    PRIMARY KEY (list, unmarked_list)
  );

  CREATE TABLE log_entries (
    log bigint NOT NULL REFERENCES records ON DELETE CASCADE,
    position integer NOT NULL,
    entry bytea NOT NULL,
    PRIMARY KEY (log, position)
  );

  -- A counter's total is the sum of its shares: what is spent ('') and what each holder has ('=HOLDER').
  CREATE TABLE shares (
    amount double precision NOT NULL,
    expires_at double precision NOT NULL,
    counter bytea NOT NULL,
    share bytea NOT NULL
  );
  CREATE UNIQUE INDEX shares_by_counter ON shares (sha256(counter), sha256(share));
  CREATE INDEX shares_by_expiry ON shares (expires_at);

  -- Always empty: a row is written and deleted to see that a write is taken.
  CREATE TABLE probes ();

  ${queueTables(schema)}
  SELECT create_queue('${QUEUE}', '{"policy": "standard"}');
  -- Abandoned jobs are looked for every second, among all the alarms that wait.
  CREATE INDEX job_in_hand ON job (started_on) WHERE state = 'active';
  `,
];
