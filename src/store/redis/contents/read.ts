import type { Queue } from 'bullmq';
import type { Alarm, Contents, Share } from '../../contents.ts';
import { BATCH_PIECES } from '../../walk.ts';
import type { Connection } from '../connection.ts';
import { baseOf } from '../keys.ts';
import { scanKeys } from '../scan.ts';
import { createWalk } from '../walk.ts';

/** BullMQ scores a delayed job by its time, with 12 more bits for the order within a millisecond. */
const SCORES_PER_MS = 4096;

/** The keys of `keys.ts`, without their base. Indexes follow from the records. */
const KNOWN_KEY = /^([rlic]:|expiring$)/;

export function createRead(connection: Connection, queue: Queue): Contents['read'] {
  const { walk } = createWalk(connection);
  const anyBase = baseOf(connection.prefix, '?');

  async function* readCounter(key: string): AsyncIterable<Share[]> {
    const counter = key.slice(`${anyBase}c:`.length);
    let cursor = '0';
    do {
      const [next, fields] = await connection.run((client) =>
        client.hscan(key, cursor, 'COUNT', BATCH_PIECES),
      );
      yield pairsOf(fields)
        .map(([share, value]): Share => {
          const [amount = 0, expiresAt = 0] = value.split(' ').map(Number);
          return { type: 'share', counter, share, amount, expiresAt };
        })
        .filter(({ expiresAt }) => expiresAt > connection.clock.now());
      cursor = next;
    } while (cursor !== '0');
  }

  async function* readShares(): AsyncIterable<Share[]> {
    for await (const { keys } of scanKeys(connection, `${anyBase}[^rli]*`)) {
      for (const key of keys) {
        if (!KNOWN_KEY.test(key.slice(anyBase.length))) {
          throw new Error(
            `This version does not know the key ${JSON.stringify(key)}. Use the newest that ran.`,
          );
        }
        if (key.startsWith('c:', anyBase.length)) yield* readCounter(key);
      }
    }
  }

  async function dueTimes(state: string, from: number): Promise<[id: string, at: number][]> {
    const [key, to] = [queue.toKey(state), from + BATCH_PIECES - 1];
    if (state !== 'delayed') {
      return (await connection.run((client) => client.lrange(key, from, to))).map((id) => [id, 0]);
    }
    const scored = await connection.run((client) => client.zrange(key, from, to, 'WITHSCORES'));
    return pairsOf(scored).map(([id, score]) => [id, Math.floor(Number(score) / SCORES_PER_MS)]);
  }

  async function readJob([id, at]: [string, number]): Promise<Alarm[]> {
    const data = await connection.run((client) => client.hget(queue.toKey(id), 'data'));
    return data === null ? [] : [{ type: 'job', ...JSON.parse(data), at }];
  }

  async function* readJobs(state: string): AsyncIterable<Alarm[]> {
    for (let from = 0; ; from += BATCH_PIECES) {
      const page = await dueTimes(state, from);
      if (page.length === 0) return;
      yield (await Promise.all(page.map(readJob))).flat();
    }
  }

  return async function* read() {
    for await (const { pieces } of walk()) yield pieces;
    yield* readShares();
    for (const state of ['active', 'wait', 'delayed']) yield* readJobs(state);
  };
}

const pairsOf = (flat: string[]): [string, string][] =>
  flat.flatMap((first, at) => (at % 2 === 0 ? [[first, flat[at + 1] ?? '']] : []));
