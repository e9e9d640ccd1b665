import type { Clock } from '../../protocol/clock.ts';
import type { Logger } from '../../telemetry/logger.ts';
import { repeat } from '../repeat.ts';
import type { Store } from '../store.ts';
import { createBus } from './bus.ts';
import { createCharge } from './charge.ts';
import { createCommit } from './commit.ts';
import { createCompleteLabels } from './complete-labels.ts';
import { Connection } from './connection.ts';
import { createEraser } from './erasure/eraser.ts';
import { openFile } from './file.ts';
import { createJobQueue } from './job-queue.ts';
import { createListRanked } from './ranked-lists.ts';
import { createReads } from './reads.ts';
import { createSweep } from './sweep.ts';
import { createReplace, createWalk } from './walk.ts';
import { createWriteProbe } from './write-probe.ts';

const SWEEP_MS = 1000;

export async function openSqlite(path: string, clock: Clock, log: Logger) {
  const connection = new Connection(await openFile(path));
  const eraser = createEraser(connection, log);
  const bus = createBus(connection, log);
  const sweep = createSweep(connection, eraser, clock);
  const stopSweeping = repeat({ name: 'Removing expired records', everyMs: SWEEP_MS, log, run: sweep });

  const reads = createReads(connection, clock);
  const store: Store = {
    get available() {
      return connection.open;
    },
    ...reads,
    listRanked: createListRanked(connection, clock),
    completeLabels: createCompleteLabels(connection, reads.count),
    walk: createWalk(connection, clock),
    replace: createReplace(connection, clock),
    commit: createCommit(connection, eraser, clock),
    confirm: async () => {},
    charge: createCharge(connection, clock),
    publish: bus.publish,
    subscribe: bus.subscribe,
    ping: createWriteProbe(connection),
    async close() {
      stopSweeping();
      bus.close();
      await connection.close();
      eraser.close();
    },
  };
  return { store, queue: createJobQueue(connection, clock) };
}
