import { existsSync } from 'node:fs';
import { loadConfig } from '../../src/config/load.ts';
import type { Config } from '../../src/config/schema.ts';
import { isFileStore, storeFile } from '../../src/config/sections/store.ts';
import { systemClock as clock } from '../../src/protocol/clock.ts';
import { openStore } from '../../src/store/open.ts';
import type { Store } from '../../src/store/store.ts';
import { createLogger } from '../../src/telemetry/logger.ts';

/** Runs a command on the store that a configuration names, beside any gateway that uses it. */
export async function withStore(
  file: string | undefined,
  command: (store: Store, config: Config) => Promise<void>,
): Promise<void> {
  const config = await readConfig(file);
  const log = createLogger('silent');
  const { store, jobs } = await openStore(config.store, { directory: config.directory, clock, log });
  try {
    await command(store, config);
  } finally {
    await jobs.close();
    await store.close();
  }
}

async function readConfig(file: string | undefined): Promise<Config> {
  const options = { file, env: process.env, cwd: process.cwd() };
  const { store, directory } = await loadConfig({ ...options, dryRun: true });
  // In a new, empty store there would be nothing to do, and the command would say that all is well.
  if (isFileStore(store) && !existsSync(storeFile(store, directory))) {
    throw new Error(
      `There is no store at ${storeFile(store, directory)}. Use the gateway's own configuration.`,
    );
  }
  return loadConfig(options);
}
