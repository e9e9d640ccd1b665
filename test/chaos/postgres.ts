import { setTimeout as sleep } from 'node:timers/promises';
import { onTestFinished } from 'vitest';
import { startPrimaryAndStandby } from '../support/postgres-topologies.ts';

const LAG_MS = 800;
/** For answers that were under way when a failover ended. */
const AFTERMATH_MS = 1000;

/** A PostgreSQL primary and its synchronous standby, and the ways to hurt them. */
export async function startPostgresStore() {
  const group = await startPrimaryAndStandby();
  onTestFinished(group.stop);
  let failoverEnd = 0;

  return {
    config: { url: group.url },
    isFailingOver: () => Date.now() < failoverEnd,
    hasFailedOverSince: (time) => time < failoverEnd,

    async restart() {
      await group.primary.kill();
      await sleep(300);
      await group.primary.restart();
      await group.replicated();
    },

    /** The primary dies with writes that its standby never got. */
    async failOver() {
      failoverEnd = Number.POSITIVE_INFINITY;
      await group.standby.kill();
      await sleep(LAG_MS);
      await group.failOver();
      failoverEnd = Date.now() + AFTERMATH_MS;
    },
  };
}
