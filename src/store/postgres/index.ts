import type { StoreConfig } from '../../config/sections/store.ts';
import type { Clock } from '../../protocol/clock.ts';
import type { Logger } from '../../telemetry/logger.ts';
import { repeat } from '../repeat.ts';
import type { Store } from '../store.ts';
import { createBus } from './bus.ts';
import { createCharge } from './charge.ts';
import { createCommit } from './commit.ts';
import { createCompleteLabels } from './complete-labels.ts';
import { connect } from './connect.ts';
import { Durability } from './durability.ts';
import { createJobQueue } from './job-queue.ts';
import { createLists } from './lists.ts';
import { createReads } from './reads.ts';
import { migrate } from './schema/migrate.ts';
import { createSweep } from './sweep.ts';
import { createWalk } from './walk.ts';

const SWEEP_MS = 1000;

/** With PostgreSQL down this still resolves, to a store that becomes available when PostgreSQL does. */
export async function openPostgres(
  config: StoreConfig,
  { directory, clock, log }: { directory: string; clock: Clock; log: Logger },
) {
  const connection = await connect(config, directory, log, migrate);
  const durability = new Durability(connection, config.replicas ?? 0);
  const bus = createBus(connection, log);
  const sweep = createSweep(connection, clock);
  const stopSweeping = repeat({ name: 'Removing expired records', everyMs: SWEEP_MS, log, run: sweep });

  const store: Store = {
    get available() {
      return connection.available;
    },
    ...createReads(connection, clock),
    ...createLists(connection, clock),
    completeLabels: createCompleteLabels(connection, clock),
    ...createWalk(connection, durability, clock),
    commit: createCommit(connection, durability, clock),
    confirm: () => durability.confirm(),
    charge: createCharge(connection, clock),
    publish: bus.publish,
    subscribe: bus.subscribe,
    ping: () => durability.ping(),
    async close() {
      stopSweeping();
      await bus.flush();
      await connection.close();
    },
  };
  return { store, queue: createJobQueue(connection, durability, clock) };
}
