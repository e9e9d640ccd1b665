import type { Clock } from '../../protocol/clock.ts';
import { toShareChanges } from '../shares.ts';
import type { Store } from '../store.ts';
import type { Connection } from './connection.ts';
import { bytes } from './encoding.ts';
import { routine } from './schema/routine.ts';

const OVER_LIMIT = 'SL002';

const totalOf = (counter: string) =>
  `(SELECT coalesce(sum(amount), 0) FROM shares WHERE sha256(counter) = sha256(${counter}) AND expires_at > now)`;

export const CHARGE_ROUTINES = [
  // It does not wait for the disk: every request of a key would queue behind that.
  routine(
    `charge(account bytea, now double precision, counters bytea[], names bytea[], amounts double precision[],
      expiries double precision[], limits double precision[], OUT refused integer, OUT totals double precision[])`,
    `BEGIN
      PERFORM set_config('synchronous_commit', 'off', true);
      PERFORM pg_advisory_xact_lock(lock_of(convert_to(current_schema, 'UTF8') || account));
      BEGIN
        FOR place IN 1 .. cardinality(counters) LOOP
          IF amounts[place] <> 0 THEN
            INSERT INTO shares AS old (counter, share, amount, expires_at)
            VALUES (counters[place], names[place], amounts[place], expiries[place])
            ON CONFLICT (sha256(counter), sha256(share)) DO UPDATE SET
              amount = excluded.amount + CASE WHEN old.share = '' AND old.expires_at > now THEN old.amount ELSE 0 END,
              expires_at = CASE WHEN old.share = '' AND old.expires_at > now THEN old.expires_at ELSE excluded.expires_at END;
          ELSIF names[place] <> '' THEN
            DELETE FROM shares WHERE sha256(counter) = sha256(counters[place]) AND sha256(share) = sha256(names[place]);
          END IF;
          CONTINUE WHEN limits[place] IS NULL;
          IF ${totalOf('counters[place]')} > limits[place] THEN
            refused := place - 1;
            RAISE SQLSTATE '${OVER_LIMIT}';
          END IF;
        END LOOP;
      -- Catching it undoes the block's writes.
      EXCEPTION WHEN SQLSTATE '${OVER_LIMIT}' THEN NULL;
      END;
      totals := ARRAY(SELECT ${totalOf('charged')} FROM unnest(counters) AS charged);
    END`,
  ),
];

interface Outcome {
  refused: number | null;
  totals: number[];
}

export function createCharge(connection: Connection, clock: Clock): Store['charge'] {
  return async (tenant, account, charges) => {
    const changes = toShareChanges(tenant, account, charges);
    const rows = await connection.callForRows<Outcome>('charge', [
      bytes(JSON.stringify([tenant, account])),
      clock.now(),
      changes.map(({ counter }) => bytes(counter)),
      changes.map(({ share }) => bytes(share)),
      changes.map(({ amount }) => amount),
      changes.map(({ expiresAt }) => expiresAt),
      changes.map(({ limit }) => limit ?? null),
    ]);
    const [{ refused, totals }] = rows as [Outcome];
    return { refused: refused ?? undefined, totals };
  };
}
