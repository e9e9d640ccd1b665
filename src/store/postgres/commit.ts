import type { Clock } from '../../protocol/clock.ts';
import { sharedPartition } from '../partition.ts';
import type { Store, Write } from '../store.ts';
import type { Connection } from './connection.ts';
import type { Durability } from './durability.ts';
import { bytes, hex, unhexAll } from './encoding.ts';
import { isLive } from './schema/keys.ts';
import { routine } from './schema/routine.ts';

const keyOf = (write: string) =>
  `key_of(of_tenant, decode(${write}->>'kind', 'hex'), decode(${write}->>'id', 'hex'))`;
const textAt = (span: string) => `substr(texts, (${span}->>0)::integer, (${span}->>1)::integer)`;

/** A durable commit that changes nothing still answers by what it read, which may not be confirmed yet. */
const CONFIRM_WHAT_WAS_READ =
  'IF replicas IS NOT NULL AND pg_current_xact_id_if_assigned() IS NULL THEN PERFORM probe(replicas); END IF;';

export const COMMIT_ROUTINES = [
  // `replicas` is NULL for a commit that need not be durable.
  routine(
    `commit_writes(of_tenant bytea, partition_name text, writes jsonb, texts bytea, now double precision, replicas integer)
    RETURNS boolean`,
    `DECLARE
      write jsonb;
      own_key bytea;
      lifetime double precision;
      old record;
      new records;
    BEGIN
      IF replicas IS NULL THEN PERFORM set_config('synchronous_commit', 'local', true);
      ELSE PERFORM make_durable(replicas);
      END IF;
      PERFORM lock_records(of_tenant, partition_name,
        ARRAY(SELECT ${keyOf('one')} FROM jsonb_array_elements(writes) AS one));

      FOR write IN SELECT one FROM jsonb_array_elements(writes) AS one WHERE one ? 'ifRevision' LOOP
        own_key := ${keyOf('write')};
        IF (write->>'ifRevision')::bigint <>
          coalesce((SELECT revision FROM records WHERE key = own_key AND ${isLive('now')} FOR UPDATE), 0)
        THEN
          ${CONFIRM_WHAT_WAS_READ}
          RETURN false;
        END IF;
      END LOOP;

      FOR write IN SELECT jsonb_array_elements(writes) LOOP
        own_key := ${keyOf('write')};
        lifetime := write->>'expiresAt';
        SELECT ref, labels, ${isLive('now')} AS is_live INTO old FROM records WHERE key = own_key FOR UPDATE;
        IF FOUND AND (write->>'op' = 'delete' OR NOT old.is_live) THEN
          DELETE FROM records WHERE ref = old.ref;
          old.ref := NULL;
          old.labels := NULL;
        END IF;
        CONTINUE WHEN write->>'op' = 'delete';

        new.ref := old.ref;
        new.kind := decode(write->>'kind', 'hex');
        new.id := decode(write->>'id', 'hex');
        new.parent := decode(write->>'parent', 'hex');
        new.labels := ${unhexAll("write->'labels'")};
        new.body := coalesce(${textAt("write->'body'")}, '');
        IF old.ref IS NULL THEN
          CONTINUE WHEN write->>'op' = 'keep';
          INSERT INTO records (key, tenant, kind, id, revision, expires_at, parent, labels, body)
          VALUES (own_key, of_tenant, new.kind, new.id, (write->>'op' = 'put')::integer, lifetime, new.parent, new.labels, new.body)
          RETURNING ref INTO new.ref;
        ELSIF write->>'op' = 'put' THEN
          UPDATE records
          SET revision = revision + 1, expires_at = lifetime, parent = new.parent, labels = new.labels, body = new.body
          WHERE ref = old.ref;
        ELSE
          UPDATE records SET expires_at = lifetime WHERE ref = old.ref AND expires_at IS DISTINCT FROM lifetime;
        END IF;

        IF write->>'op' = 'put' AND new.labels <> coalesce(old.labels, '{}') THEN
          PERFORM relist(new.ref);
        ELSIF write->>'op' = 'append' THEN
          INSERT INTO log_entries (log, position, entry)
          SELECT new.ref, (SELECT coalesce(max(position), -1) FROM log_entries WHERE log = new.ref) + place, ${textAt('span')}
          FROM jsonb_array_elements(write->'entries') WITH ORDINALITY AS entries (span, place);
        END IF;
      END LOOP;
      ${CONFIRM_WHAT_WAS_READ}
      RETURN true;
    END`,
  ),
];

/** Bodies and entries travel as one binary parameter, and the JSON says where in it each lies. */
function encode(writes: readonly Write[]): [writes: string, texts: Buffer] {
  const texts: Buffer[] = [];
  let next = 1;
  function spanOf(text: string | Buffer): [start: number, length: number] {
    const added = typeof text === 'string' ? bytes(text) : text;
    texts.push(added);
    next += added.length;
    return [next - added.length, added.length];
  }
  const encoded = writes.map((write) => ({
    op: write.op,
    kind: hex(write.kind),
    id: hex(write.id),
    ifRevision: 'ifRevision' in write ? write.ifRevision : undefined,
    expiresAt: write.op === 'delete' ? null : write.expiresAt,
    ...(write.op === 'append' && { entries: write.entries.map(spanOf) }),
    ...(write.op === 'put' && {
      body: spanOf(write.body),
      parent: write.parent === undefined ? null : hex(write.parent),
      labels: [...new Set(write.labels?.map(hex))],
    }),
  }));
  return [JSON.stringify(encoded), Buffer.concat(texts)];
}

export function createCommit(connection: Connection, durability: Durability, clock: Clock): Store['commit'] {
  return async (tenant, writes, options) => {
    const partition = sharedPartition(writes);
    if (partition === undefined) return true;
    const commit = (replicas: number | null, whenLate?: string) =>
      connection.call<boolean>(
        'commit_writes',
        [bytes(tenant), partition, ...encode(writes), clock.now(), replicas],
        whenLate,
      );
    if (!options?.durable && !options?.erase) return commit(null);
    return durability.write((whenLate) => commit(durability.replicas, whenLate));
  };
}
