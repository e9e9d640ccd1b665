/* Each instance's listener holds a shared lock, by which a copy knows that it is there. $1 is the schema. */

const CLASS = "hashtext('sluice instance')";

export const BE_PRESENT = `SELECT pg_advisory_lock_shared(${CLASS}, hashtext($1))`;

export const COUNT_PRESENT = `
  SELECT count(*)::integer AS present FROM pg_locks
  WHERE locktype = 'advisory' AND classid = ${CLASS}::oid AND objid = hashtext($1)::oid AND objsubid = 2
    AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`;
