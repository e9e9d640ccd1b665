import type { StoreConfig } from '../../../config/sections/store.ts';
import type { Clock } from '../../../protocol/clock.ts';
import type { Logger } from '../../../telemetry/logger.ts';
import type { Contents } from '../../contents.ts';
import { channelsOf, createClient, prefixOf } from '../client.ts';
import { Connection } from '../connection.ts';
import { openQueue } from '../job-queue.ts';
import { Replication } from '../replication.ts';
import { createRead } from './read.ts';
import { createWrite } from './write.ts';

export async function openRedisContents(
  config: StoreConfig,
  { directory, clock, log }: { directory: string; clock: Clock; log: Logger },
): Promise<Contents> {
  const connection = new Connection(createClient(config, directory), prefixOf(config), clock, log);
  await connection.tried;
  const replication = new Replication(connection, config.replicas ?? 0);
  const queue = openQueue(connection);
  return {
    // Every gateway listens for cancels, on one master.
    async isInUse() {
      const channels = await connection.run(() =>
        Promise.all(connection.masters().map((node) => node.pubsub('CHANNELS', `${channelsOf(config)}*`))),
      );
      return channels.flat().length > 0;
    },
    read: createRead(connection, queue),
    write: createWrite(connection, replication, queue),
    close() {
      replication.close();
      return connection.close();
    },
  };
}
