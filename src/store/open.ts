import { isFileStore, type StoreConfig, storeFile } from '../config/sections/store.ts';
import type { Clock } from '../protocol/clock.ts';
import type { Logger } from '../telemetry/logger.ts';
import { createJobRunner } from './job-runner.ts';
import type { Jobs } from './jobs.ts';
import type { Store } from './store.ts';

/** Opens the configured store, loading only its driver. Close `jobs` before `store`. */
export async function openStore(
  config: StoreConfig,
  options: { directory: string; clock: Clock; log: Logger },
): Promise<{ store: Store; jobs: Jobs }> {
  const { directory, clock, log } = options;
  const { store, queue } = isFileStore(config)
    ? await (await import('./sqlite/index.ts')).openSqlite(storeFile(config, directory), clock, log)
    : await (await import('./redis/index.ts')).openRedis(config, options);
  return { store, jobs: createJobRunner(queue, clock, log) };
}
