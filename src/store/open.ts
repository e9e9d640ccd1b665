import { isPostgresUrl } from '../config/sections/postgres-url.ts';
import { isFileStore, type StoreConfig, storeFile } from '../config/sections/store.ts';
import type { Clock } from '../protocol/clock.ts';
import type { Logger } from '../telemetry/logger.ts';
import { createJobRunner } from './job-runner.ts';
import type { Jobs } from './jobs.ts';
import type { Store } from './store.ts';

interface Options {
  directory: string;
  clock: Clock;
  log: Logger;
}

async function openDriver(config: StoreConfig, options: Options) {
  const { directory, clock, log } = options;
  if (isFileStore(config))
    return (await import('./sqlite/index.ts')).openSqlite(storeFile(config, directory), clock, log);
  if (isPostgresUrl(config.url)) return (await import('./postgres/index.ts')).openPostgres(config, options);
  return (await import('./redis/index.ts')).openRedis(config, options);
}

/** Opens the configured store, loading only its driver. Close `jobs` before `store`. */
export async function openStore(
  config: StoreConfig,
  options: Options,
): Promise<{ store: Store; jobs: Jobs }> {
  const { store, queue } = await openDriver(config, options);
  return { store, jobs: createJobRunner(queue, options.clock, options.log) };
}
