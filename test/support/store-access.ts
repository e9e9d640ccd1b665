import { tmpdir } from 'node:os';
import { onTestFinished } from 'vitest';
import { resolveConfig } from '../../src/config/load.ts';
import { systemClock as clock } from '../../src/protocol/clock.ts';
import { openStore } from '../../src/store/open.ts';
import { createLogger } from '../../src/telemetry/logger.ts';

/** The store of a gateway with this configuration, to see what no route shows. */
export async function storeOf({ store: section, secret }) {
  const directory = tmpdir();
  const config = resolveConfig({ store: section, secret }, { directory, env: {} });
  const { store, jobs } = await openStore(config.store, { directory, clock, log: createLogger('silent') });
  onTestFinished(async () => {
    await jobs.close();
    await store.close();
  });
  return store;
}
