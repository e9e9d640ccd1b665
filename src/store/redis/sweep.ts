import type { Connection } from './connection.ts';
import { defineScript } from './script.ts';

const RECORDS_PER_BATCH = 100;

const SWEEP = `
local names = redis.call('ZRANGEBYSCORE', expiring, '-inf', ARGV[1], 'LIMIT', 0, ${RECORDS_PER_BATCH})
for _, name in ipairs(names) do
  redis.call('ZREM', expiring, name)
  remove(string.match(name, '^([^:]*:[^:]*:)(.*)$'))
end
return #names
`;

/** Makes the function that removes a batch of expired labelled records, and tells whether more may be left. */
export function createSweep(connection: Connection): () => Promise<boolean> {
  const sweep = defineScript<number>(connection, 'sluiceSweep', SWEEP);
  return async () => {
    if (!connection.available) return false;
    const removed = await Promise.all(connection.bases.map((base) => sweep(base, [])));
    return removed.includes(RECORDS_PER_BATCH);
  };
}
