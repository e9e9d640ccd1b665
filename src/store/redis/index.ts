import type { StoreConfig } from '../../config/sections/store.ts';
import type { Clock } from '../../protocol/clock.ts';
import type { Logger } from '../../telemetry/logger.ts';
import { repeat } from '../repeat.ts';
import type { Store } from '../store.ts';
import { createBus } from './bus.ts';
import { createCharge } from './charge.ts';
import { channelsOf, createClient, prefixOf } from './client.ts';
import { createCommit } from './commit.ts';
import { createCompleteLabels } from './complete-labels.ts';
import { Connection } from './connection.ts';
import { createJobQueue } from './job-queue.ts';
import { baseOfId, jobsBaseOf } from './keys.ts';
import { createLists } from './lists.ts';
import { createListRanked } from './ranked-lists.ts';
import { createReads } from './reads.ts';
import { Replication } from './replication.ts';
import { createSweep } from './sweep.ts';
import { createWalk } from './walk.ts';

const SWEEP_MS = 1000;

/** With Redis down this still resolves, to a store that becomes available when Redis does. */
export async function openRedis(
  config: StoreConfig,
  { directory, clock, log }: { directory: string; clock: Clock; log: Logger },
) {
  const prefix = prefixOf(config);
  const connection = new Connection(createClient(config, directory), prefix, clock, log);
  await connection.tried;
  const replication = new Replication(connection, config.replicas ?? 0);

  const checkSettings = () =>
    warnAboutSettings(connection, log).catch((err) => log.warn({ err }, "Redis's settings were not checked"));
  if (connection.available) await checkSettings();
  else connection.onceAvailable(checkSettings);

  const bus = createBus(connection, channelsOf(config), log);
  const sweep = createSweep(connection);
  const stopSweeping = repeat({ name: 'Removing expired records', everyMs: SWEEP_MS, log, run: sweep });

  const store: Store = {
    get available() {
      return connection.available;
    },
    ...createReads(connection),
    ...createLists(connection),
    listRanked: createListRanked(connection),
    completeLabels: createCompleteLabels(connection),
    ...createWalk(connection),
    commit: createCommit(connection, replication),
    confirm: (id) => replication.confirm(baseOfId(prefix, id)),
    charge: createCharge(connection),
    publish: bus.publish,
    subscribe: bus.subscribe,
    async ping() {
      const everyBase = [...connection.bases, jobsBaseOf(prefix)];
      await connection.tryWriting(everyBase);
      await Promise.all(everyBase.map((base) => replication.confirm(base)));
    },
    close() {
      stopSweeping();
      bus.close();
      replication.close();
      return connection.close();
    },
  };
  return { store, queue: createJobQueue(connection, replication) };
}

/** Warns of settings that lose data. It reads INFO, as managed services forbid CONFIG. */
async function warnAboutSettings(connection: Connection, log: Logger): Promise<void> {
  const reports = await connection.run(() => Promise.all(connection.masters().map((node) => node.info())));
  if (reports.some((report) => /^aof_enabled:0/m.test(report))) {
    log.warn('Redis runs without `appendonly yes`: a restart can lose suspensions and decisions');
  }
  if (reports.some((report) => /^maxmemory_policy:(?!noeviction)/m.test(report))) {
    log.warn('Redis runs without `maxmemory-policy noeviction`: when full it drops records without notice');
  }
}
