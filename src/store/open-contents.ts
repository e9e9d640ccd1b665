import { isPostgresUrl } from '../config/sections/postgres-url.ts';
import { isFileStore, type StoreConfig, storeFile } from '../config/sections/store.ts';
import type { Clock } from '../protocol/clock.ts';
import type { Logger } from '../telemetry/logger.ts';
import type { Contents, Side } from './contents.ts';

/** Opens the configured store for a copy, loading only its driver. */
export async function openContents(
  config: StoreConfig,
  side: Side,
  options: { directory: string; clock: Clock; log: Logger },
): Promise<Contents> {
  if (isFileStore(config)) {
    const { openSqliteContents } = await import('./sqlite/contents.ts');
    return openSqliteContents(storeFile(config, options.directory), side, options.clock);
  }
  if (isPostgresUrl(config.url)) {
    return (await import('./postgres/contents/index.ts')).openPostgresContents(config, side, options);
  }
  return (await import('./redis/contents/index.ts')).openRedisContents(config, options);
}
