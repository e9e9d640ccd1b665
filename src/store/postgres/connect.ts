import type { Client } from 'pg';
import type { StoreConfig } from '../../config/sections/store.ts';
import type { Logger } from '../../telemetry/logger.ts';
import { clientOptions } from './client.ts';
import { Connection } from './connection.ts';

/** Resolves when the first attempt has ended. `migrate` is run on each new link, before it is used. */
export async function connect(
  config: StoreConfig,
  directory: string,
  log: Logger,
  migrate: (client: Client, schema: string) => Promise<void>,
): Promise<Connection> {
  const connection = new Connection({
    schema: config.schema ?? 'sluice',
    pooled: clientOptions(config.url, config, directory),
    poolSize: config.pool ?? 10,
    listening: clientOptions(config.listen_url ?? config.url, config, directory),
    migrate,
    log,
  });
  await connection.start();
  return connection;
}
