import { randomUUID } from 'node:crypto';
import type { Client } from 'pg';
import type { Logger } from '../../telemetry/logger.ts';
import { READ_ONLY, Refusal, withDeadline } from './failure.ts';
import type { Pool } from './pool.ts';

const OLDEST_VERSION = 13;
/** No schema, and so no store's channel, has this name. */
const ECHO_CHANNEL = 'sluice echo';

const NO_MESSAGES =
  'messages from PostgreSQL do not arrive, as behind PgBouncer in transaction mode. ' +
  'Set `store.listen_url` to the same database, reached directly or in session mode';

/** SQL: what is checked when connecting, and with every heartbeat. */
export const SETTINGS = `
  current_setting('server_version_num')::integer / 10000 AS release,
  current_setting('transaction_read_only')::boolean AS is_read_only,
  current_setting('transaction_isolation') AS isolation,
  current_setting('synchronous_standby_names') <> '' AS has_standbys,
  current_setting('fsync')::boolean AS syncs`;

export interface Settings {
  release: number;
  is_read_only: boolean;
  isolation: string;
  has_standbys: boolean;
  syncs: boolean;
}

export function requireUsable({ release, is_read_only, isolation }: Settings): void {
  if (release < OLDEST_VERSION) throw new Refusal(`PostgreSQL ${OLDEST_VERSION} or later is needed`);
  if (is_read_only) throw new Refusal(READ_ONLY);
  // At a stricter level a commit would judge its conditions by what it saw before it had its locks.
  if (isolation !== 'read committed') {
    throw new Refusal(
      "PostgreSQL's `default_transaction_isolation` must be `read committed` for the gateway's role",
    );
  }
}

export function warnAboutSettings({ syncs }: Settings, log: Logger): void {
  if (!syncs)
    log.warn('PostgreSQL runs with `fsync = off`: a power cut can lose or corrupt all that it holds');
}

/** A pooler takes LISTEN without complaint and then drops what comes, so only a message shows that it works. */
export async function requireMessages(listener: Client, pool: Pool): Promise<void> {
  const token = randomUUID();
  const heard = new Promise<void>((resolve) =>
    listener.on('notification', ({ payload }) => payload === token && resolve()),
  );
  await withDeadline(listener.query(`LISTEN "${ECHO_CHANNEL}"`));
  const sql = `SELECT set_config('synchronous_commit', 'off', true), pg_notify($1, $2), ${SETTINGS}`;
  const [settings] = await pool.query<Settings>(sql, [ECHO_CHANNEL, token]);
  requireUsable(settings as Settings);
  await withDeadline(heard, NO_MESSAGES);
}
