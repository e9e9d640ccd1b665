import PgBoss from 'pg-boss';
import type { Clock } from '../../protocol/clock.ts';
import type { Alarm } from '../contents.ts';
import { CLAIM_MS, type Claim, type JobQueue } from '../job-runner.ts';
import type { Job } from '../jobs.ts';
import { storeUnavailable } from '../unavailable.ts';
import type { Connection } from './connection.ts';
import type { Durability } from './durability.ts';
import { asciiJson } from './encoding.ts';
import type { Parameter } from './pool.ts';
import { QUEUE } from './schema/migrations.ts';

const ABANDONED_CHECK_MS = 1000;
const NEVER_GIVE_UP = 2 ** 31 - 1;

export interface Entry {
  /** As JSON text, since `jsonb` cannot hold a NUL. */
  job: string;
  /** When it is due by Sluice's clock. */
  at: number;
  failures: number;
}

/** Relative, so that PostgreSQL's clock need not agree with ours. */
const delayUntil = (at: number, clock: Clock) => `${Math.max(Math.ceil(at - clock.now()), 0) / 1000} seconds`;

export const toBossJob = ({ job, at, failures }: Omit<Alarm, 'type'>, clock: Clock) => ({
  name: QUEUE,
  data: { job: asciiJson(job), at, failures } satisfies Entry,
  startAfter: delayUntil(at, clock),
  expireInSeconds: CLAIM_MS / 1000,
  retryLimit: NEVER_GIVE_UP,
});

/**
 * Jobs on pg-boss, fetched by hand over the store's own pool. Its timers are never started, so nothing is archived.
 * The last version for Node 20 cannot renew or put back a job, nor tell whose it is, so those three are SQL on its
 * table, and the version is pinned.
 */
export function createJobQueue(connection: Connection, durability: Durability, clock: Clock): JobQueue {
  const { schema } = connection;
  const write = (sql: string, parameters?: Parameter[]) =>
    durability.write((whenLate) => connection.query(sql, parameters, whenLate));
  const executeSql = async (sql: string, parameters: Parameter[]) => ({ rows: await write(sql, parameters) });
  const boss = new PgBoss({ schema, db: { executeSql } });
  let abandonedCheckAt = 0;

  function toClaim({ id, data, retryCount }: PgBoss.JobWithMetadata<Entry>): Claim {
    // Each fetch counts a retry, so the count tells this claim from a later one.
    const change = (statement: string, ...more: Parameter[]) =>
      write(`${statement} WHERE name = '${QUEUE}' AND id = $1 AND retry_count = $2`, [
        id,
        retryCount,
        ...more,
      ]);
    return {
      key: id,
      job: JSON.parse(data.job) as Job,
      failures: data.failures,
      renew: () => change(`UPDATE ${schema}.job SET started_on = now()`),
      postpone: (at, failures) =>
        change(
          `UPDATE ${schema}.job SET state = 'retry', start_after = now() + $3::interval, data = $4`,
          delayUntil(at, clock),
          JSON.stringify({ ...data, at, failures }),
        ),
      remove: () => change(`DELETE FROM ${schema}.job`),
    };
  }

  async function requeueAbandoned(): Promise<void> {
    if (performance.now() < abandonedCheckAt) return;
    await boss.expire();
    abandonedCheckAt = performance.now() + ABANDONED_CHECK_MS;
  }

  async function fetchDue(batchSize: number) {
    // `fetch` takes any failure for an empty queue.
    let fetching: ReturnType<typeof executeSql> | undefined;
    const db = {
      executeSql: (sql: string, parameters: Parameter[]) => (fetching = executeSql(sql, parameters)),
    };
    const entries = await boss.fetch<Entry>(QUEUE, { batchSize, includeMetadata: true, priority: false, db });
    await fetching;
    return entries;
  }

  const durably: PgBoss.Db = {
    executeSql: (sql, parameters) =>
      executeSql(
        `WITH sent AS (${sql}) SELECT id, ${schema}.make_durable(${durability.replicas}) FROM sent`,
        parameters,
      ),
  };

  return {
    async schedule(job, at) {
      const { name, data, ...terms } = toBossJob({ job, at, failures: 0 }, clock);
      const id = await boss.send(name, data, { ...terms, db: durably });
      if (id === null) throw storeUnavailable('its queue of jobs has been deleted');
    },
    async claim(most) {
      if (!connection.available) return [];
      await requeueAbandoned();
      return (await fetchDue(most)).map(toClaim);
    },
  };
}
