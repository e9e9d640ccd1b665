import { randomUUID } from 'node:crypto';
import type { Logger } from '../../telemetry/logger.ts';
import { repeat } from '../repeat.ts';
import type { Bus } from '../store.ts';
import { Subscribers } from '../subscribers.ts';
import type { Connection } from './connection.ts';

const POLL_MS = 50;
const MESSAGE_LIFETIME_MS = 10_000;

/** Messages reach this process directly, and others on the same file through a table that they poll. */
export function createBus(connection: Connection, log: Logger): Bus & { close(): void } {
  const insert = connection.prepare('INSERT INTO messages (sent_at, sender, envelope) VALUES (?, ?, ?)');
  // Two for each one added, so the table shrinks without a chore of its own.
  const trim = connection.prepare(
    'DELETE FROM messages WHERE ref IN (SELECT ref FROM messages ORDER BY ref LIMIT 2) AND sent_at < ?',
  );
  const selectNewest = connection.prepare<[number | null]>('SELECT max(ref) FROM messages');
  const selectBetween = connection.prepare<[string]>(
    'SELECT envelope FROM messages WHERE ref > ? AND ref <= ? AND sender != ? ORDER BY ref',
  );
  const sender = randomUUID();
  const subscribers = new Subscribers(log);
  const newest = () => selectNewest.get([])?.[0] ?? 0;
  let seen = newest();

  function deliverFromOthers(): undefined {
    const last = newest();
    if (last <= seen) return;
    const rows = selectBetween.all([seen, last, sender]);
    seen = last;
    for (const [envelope] of rows) subscribers.deliver(...(JSON.parse(envelope) as [string, string]));
  }

  const run = () => connection.read(deliverFromOthers);
  return {
    publish(topic, message) {
      queueMicrotask(() => subscribers.deliver(topic, message));
      connection
        .write(() => {
          const now = Date.now();
          insert.run([now, sender, JSON.stringify([topic, message])]);
          trim.run([now - MESSAGE_LIFETIME_MS]);
        })
        .catch((err) => log.debug({ err }, 'A message did not reach other instances'));
    },
    subscribe: async (topic, listener) => subscribers.add(topic, listener),
    close: repeat({ name: 'Reading messages', everyMs: POLL_MS, log, run }),
  };
}
