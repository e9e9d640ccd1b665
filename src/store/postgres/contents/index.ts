import type { StoreConfig } from '../../../config/sections/store.ts';
import type { Clock } from '../../../protocol/clock.ts';
import type { Logger } from '../../../telemetry/logger.ts';
import type { Contents, Side } from '../../contents.ts';
import { connect } from '../connect.ts';
import { Durability } from '../durability.ts';
import { COUNT_PRESENT } from '../presence.ts';
import { migrate, requireExisting } from '../schema/migrate.ts';
import { createRead } from './read.ts';
import { createWrite } from './write.ts';

export async function openPostgresContents(
  config: StoreConfig,
  side: Side,
  { directory, clock, log }: { directory: string; clock: Clock; log: Logger },
): Promise<Contents> {
  const connection = await connect(config, directory, log, side === 'source' ? requireExisting : migrate);
  const durability = new Durability(connection, config.replicas ?? 0);
  return {
    async isInUse() {
      const [found] = await connection.query<{ present: number }>(COUNT_PRESENT, [connection.schema]);
      // One is this connection.
      return (found?.present ?? 0) > 1;
    },
    read: createRead(connection, durability, clock),
    write: createWrite(connection, durability, clock),
    close: () => connection.close(),
  };
}
