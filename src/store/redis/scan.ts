import type { Redis } from 'ioredis';
import { messageOf } from '../../protocol/errors.ts';
import { storeUnavailable } from '../unavailable.ts';
import { BATCH_PIECES } from '../walk.ts';
import { runIdOf } from './client.ts';
import type { Connection } from './connection.ts';

const START = '0';

/** SCAN's cursor by the run id of each master that has been begun, as it means nothing to another process. */
type Cursors = Record<string, string | null>;

function explainRefusal(error: unknown): never {
  if (!/NOPERM|unknown command/.test(messageOf(error))) throw error;
  throw storeUnavailable('its Redis user may not SCAN. Allow that with `ACL SETUSER NAME +scan`');
}

/** The keys that match, on every master, a page at a time. */
export async function* scanKeys(
  connection: Connection,
  pattern: string,
  from?: string,
): AsyncIterable<{ keys: string[]; resumeAt: string }> {
  const cursors: Cursors = from ? JSON.parse(from) : {};

  async function nextPage(master: Redis): Promise<string[] | undefined> {
    const runId = await runIdOf(master);
    const cursor = cursors[runId];
    if (cursor === null) return undefined;
    const [next, keys] = await master
      .scan(cursor ?? START, 'MATCH', pattern, 'COUNT', BATCH_PIECES)
      .catch(explainRefusal);
    cursors[runId] = next === START ? null : next;
    return keys;
  }

  // Masters can change meanwhile, so it ends with a round in which none has anything left.
  for (let isDone = false; !isDone; ) {
    isDone = true;
    for (const master of await connection.run(async () => connection.masters())) {
      const keys = await connection.run(() => nextPage(master));
      if (!keys) continue;
      isDone = false;
      yield { keys, resumeAt: JSON.stringify(cursors) };
    }
  }
}
