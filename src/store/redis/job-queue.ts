import { randomUUID } from 'node:crypto';
import { type Job as BullJob, createRedisBackend, Queue, Worker } from 'bullmq';
import { CLAIM_MS, type Claim, type JobQueue } from '../job-runner.ts';
import type { Job } from '../jobs.ts';
import type { Connection } from './connection.ts';
import { jobsBaseOf } from './keys.ts';
import type { Replication } from './replication.ts';

const QUEUE = 'jobs';
const STALLED_CHECK_MS = 1000;
const CLAIMS_PER_TRIP = 16;

interface Entry {
  job: Job;
  failures: number;
}

/** BullMQ only repeats the connection's errors, which that reports itself. */
const ignore = () => {};

const optionsFor = ({ client, prefix }: Connection) => ({
  connection: client,
  // The hash tag keeps the queue in one Cluster slot.
  prefix: jobsBaseOf(prefix).slice(0, -1),
  // Each of these would talk to Redis at start, when it may be away.
  skipWaitingForReady: true,
  skipVersionCheck: true,
  skipMetasUpdate: true,
});

export function openQueue(connection: Connection): Queue<Entry> {
  const options = { ...optionsFor(connection), defaultJobOptions: { removeOnComplete: true } };
  return new Queue<Entry>(QUEUE, options).on('error', ignore);
}

/**
 * Jobs on BullMQ, fetched by hand over the store's own connection. BullMQ's loop needs connections
 * that queue and resend commands, and waits on them for as long as Redis is away.
 */
export function createJobQueue(connection: Connection, replication: Replication): JobQueue {
  const { prefix, clock } = connection;
  const queue = openQueue(connection);
  const worker = new Worker<Entry>(
    QUEUE,
    null,
    {
      ...optionsFor(connection),
      lockDuration: CLAIM_MS,
      stalledInterval: STALLED_CHECK_MS,
      maxStalledCount: Number.MAX_SAFE_INTEGER,
    },
    (name, workerOptions) => createRedisBackend(name, workerOptions, { withBlockingConnection: false }),
  );
  worker.on('error', ignore);

  const token = randomUUID();
  const delayUntil = (at: number) => Math.max(Math.ceil(at - clock.now()), 0);
  let stalledCheckAt = 0;
  let isBusy = false;

  function toClaim(entry: BullJob<Entry>): Claim {
    return {
      ...entry.data,
      key: String(entry.id),
      renew: () => connection.run(() => entry.extendLock(token, CLAIM_MS)),
      postpone: (at, failures) =>
        connection.run(async () => {
          if (failures !== entry.data.failures) await entry.updateData({ ...entry.data, failures });
          await entry.moveToDelayed(Date.now() + delayUntil(at), token);
        }),
      remove: () => connection.run(() => entry.moveToCompleted(null, token, false)),
    };
  }

  async function requeueAbandoned(): Promise<void> {
    if (performance.now() < stalledCheckAt) return;
    await connection.run(() => worker.getBackend().moveStalledJobsToWait());
    stalledCheckAt = performance.now() + STALLED_CHECK_MS;
  }

  return {
    async schedule(job, at) {
      const add = () => queue.add('job', { job, failures: 0 }, { delay: delayUntil(at) });
      await replication.confirmed(jobsBaseOf(prefix), () => connection.run(add));
    },
    async claim(most) {
      if (!connection.available) return [];
      await requeueAbandoned();
      const length = isBusy ? Math.min(most, CLAIMS_PER_TRIP) : 1;
      const next = () => worker.getNextJob(token, { block: false });
      const entries = await connection.run(() => Promise.all(Array.from({ length }, next)));
      const claims = entries.filter((entry) => entry !== undefined).map(toClaim);
      isBusy = claims.length === length;
      return claims;
    },
  };
}
