import { createHash } from 'node:crypto';
import type { Client } from 'pg';
import { CHARGE_ROUTINES } from '../charge.ts';
import { COMMIT_ROUTINES } from '../commit.ts';
import { LABELLING_ROUTINES } from '../complete-labels.ts';
import { CONTENTS_ROUTINES } from '../contents/write.ts';
import { DURABILITY_ROUTINES } from '../durability.ts';
import { LIST_ROUTINES } from '../lists.ts';
import { SWEEP_ROUTINES } from '../sweep.ts';
import { KEY_ROUTINES } from './keys.ts';
import { migrationsOf } from './migrations.ts';
import { requireKnownVersion, UnusableSchema } from './version.ts';

/** The instance that started last has its own in place. One that older code cannot call needs a migration too. */
const ROUTINES = [
  KEY_ROUTINES,
  DURABILITY_ROUTINES,
  LIST_ROUTINES,
  COMMIT_ROUTINES,
  LABELLING_ROUTINES,
  CHARGE_ROUTINES,
  SWEEP_ROUTINES,
  CONTENTS_ROUTINES,
]
  .flat()
  .join('\n');
const ROUTINES_DIGEST = createHash('sha256').update(ROUTINES).digest('hex');

interface Found {
  is_reserved: boolean;
  has_schema: boolean;
  tables: string[];
}

async function inspect(client: Client, schema: string) {
  const { rows } = await client.query<Found>(
    `SELECT quote_ident($1) <> $1 AS is_reserved, EXISTS (SELECT FROM pg_namespace WHERE nspname = $1) AS has_schema,
      ARRAY(SELECT tablename::text FROM pg_tables WHERE schemaname = $1) AS tables`,
    [schema],
  );
  const [{ is_reserved, has_schema, tables }] = rows as [Found];
  if (is_reserved) throw new UnusableSchema(`\`store.schema\` is "${schema}", which is a keyword of SQL`);
  if (tables.length === 0) return { has_schema, version: 0, routines: '' };
  if (!tables.includes('sluice_format')) {
    throw new UnusableSchema(
      "its schema holds another program's tables. Name an empty one in `store.schema`",
    );
  }
  const format = await client.query(`SELECT version, routines FROM ${schema}.sluice_format`);
  const [{ version, routines }] = format.rows as [{ version: number; routines: string }];
  requireKnownVersion(version);
  return { has_schema, version, routines };
}

/** In place of `migrate`, for a store that must be there already and is only read. */
export async function requireExisting(client: Client, schema: string): Promise<void> {
  if ((await inspect(client, schema)).version > 0) return;
  throw new UnusableSchema(`the database has no store in the schema "${schema}"`);
}

/** Brings the schema up to date, whole or not at all. After a failure, `client` is of no more use. */
export async function migrate(client: Client, schema: string): Promise<void> {
  const migrations = migrationsOf(schema);
  const isCurrent = (found: { version: number; routines: string }) =>
    found.version === migrations.length && found.routines === ROUTINES_DIGEST;
  if (isCurrent(await inspect(client, schema))) return;

  await client.query(`
    BEGIN;
    SET LOCAL synchronous_commit = local;
    SET LOCAL idle_in_transaction_session_timeout = '30s';
    SELECT pg_advisory_xact_lock(hashtext('sluice migration'), hashtext('${schema}'))`);
  // Another instance may have done it meanwhile.
  const found = await inspect(client, schema);
  if (!isCurrent(found)) {
    await client.query(`
      ${found.has_schema ? '' : `CREATE SCHEMA ${schema};`}
      SET LOCAL search_path = ${schema}, pg_temp;
      ${migrations.slice(found.version).join('\n')}
      ${ROUTINES}
      UPDATE sluice_format SET version = ${migrations.length}, routines = '${ROUTINES_DIGEST}'`);
  }
  await client.query('COMMIT');
}
