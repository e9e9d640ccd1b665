import PgBoss from 'pg-boss';
import type { Clock } from '../../../protocol/clock.ts';
import type { Contents, Share } from '../../contents.ts';
import type { Piece } from '../../walk.ts';
import type { Connection } from '../connection.ts';
import type { Durability } from '../durability.ts';
import { hex, unhexAll } from '../encoding.ts';
import { toBossJob } from '../job-queue.ts';
import type { Parameter } from '../pool.ts';
import { isLive } from '../schema/keys.ts';
import { routine } from '../schema/routine.ts';

const bytesAt = (field: string) => `decode(held->>'${field}', 'hex')`;

export const CONTENTS_ROUTINES = [
  routine(
    'write_holdings(holdings jsonb, now double precision, replicas integer) RETURNS void',
    `DECLARE
      held jsonb;
      own_key bytea;
      own_ref bigint;
      lifetime double precision;
      is_record boolean;
    BEGIN
      -- It always writes, so jobs that were added just before are durable with it.
      PERFORM probe(replicas);
      FOR held IN SELECT jsonb_array_elements(holdings) LOOP
        lifetime := held->>'expiresAt';
        IF held->>'type' = 'share' THEN
          INSERT INTO shares (counter, share, amount, expires_at)
          VALUES (${bytesAt('counter')}, ${bytesAt('share')}, (held->>'amount')::double precision, lifetime)
          ON CONFLICT (sha256(counter), sha256(share)) DO UPDATE SET amount = excluded.amount, expires_at = lifetime;
          CONTINUE;
        END IF;

        is_record := held->>'type' = 'record';
        own_key := key_of(${bytesAt('tenant')}, ${bytesAt('kind')}, ${bytesAt('id')});
        DELETE FROM records WHERE key = own_key AND (is_record OR NOT ${isLive('now')});
        SELECT ref INTO own_ref FROM records WHERE key = own_key;
        IF NOT FOUND THEN
          INSERT INTO records (key, tenant, kind, id, revision, expires_at, parent, labels, body)
          VALUES (own_key, ${bytesAt('tenant')}, ${bytesAt('kind')}, ${bytesAt('id')},
            coalesce((held->>'revision')::integer, 0), lifetime, ${bytesAt('parent')}, ${unhexAll("held->'labels'")},
            CASE WHEN is_record THEN ${bytesAt('bytes')} ELSE '' END)
          RETURNING ref INTO own_ref;
        END IF;
        IF is_record THEN
          PERFORM relist(own_ref);
        ELSE
          INSERT INTO log_entries (log, position, entry)
          VALUES (own_ref, (held->>'position')::integer, ${bytesAt('bytes')}) ON CONFLICT DO NOTHING;
        END IF;
      END LOOP;
    END`,
  ),
];

function encode(holding: Piece | Share): object {
  if (holding.type === 'share')
    return { ...holding, counter: hex(holding.counter), share: hex(holding.share) };
  const { tenant, kind, id, bytes } = holding;
  const place = {
    ...holding,
    tenant: hex(tenant),
    kind: hex(kind),
    id: hex(id),
    bytes: bytes.toString('hex'),
  };
  if (holding.type === 'entry') return place;
  const { parent, labels } = holding;
  return { ...place, parent: parent === undefined ? null : hex(parent), labels: labels.map(hex) };
}

export function createWrite(connection: Connection, durability: Durability, clock: Clock): Contents['write'] {
  const executeSql = async (sql: string, parameters: Parameter[]) => ({
    rows: await connection.query(sql, parameters),
  });
  const boss = new PgBoss({ schema: connection.schema, db: { executeSql } });

  return async (holdings) => {
    const alarms = holdings.filter((holding) => holding.type === 'job');
    if (alarms.length > 0) await boss.insert(alarms.map((alarm) => toBossJob(alarm, clock)));
    const others = JSON.stringify(holdings.filter((holding) => holding.type !== 'job').map(encode));
    await durability.write((whenLate) =>
      connection.call('write_holdings', [others, clock.now(), durability.replicas], whenLate),
    );
  };
}
