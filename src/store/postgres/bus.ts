import { randomUUID } from 'node:crypto';
import type { Logger } from '../../telemetry/logger.ts';
import { coalesce } from '../coalesce.ts';
import type { Bus } from '../store.ts';
import { Subscribers } from '../subscribers.ts';
import type { Connection } from './connection.ts';
import { asciiJson } from './encoding.ts';

/** NOTIFY takes under 8,000 bytes, with our heading. */
const PART_LENGTH = 7900;
const PART = /^([\da-f-]{36}) (\d+)\/(\d+) (.*)$/;

type Message = [topic: string, message: string];

/**
 * Messages reach this process directly, and others by NOTIFY on one channel. Those that gather while a batch is
 * on its way form the next. A batch's parts are one transaction, so they arrive together and in order.
 */
export function createBus(connection: Connection, log: Logger): Bus & { flush(): Promise<void> } {
  const sender = randomUUID();
  const subscribers = new Subscribers(log);
  const outbox: Message[] = [];
  let received = '';

  const flush = coalesce(async () => {
    if (outbox.length === 0) return;
    const text = asciiJson(outbox.splice(0));
    const length = Math.ceil(text.length / PART_LENGTH);
    const parts = Array.from(
      { length },
      (_, at) => `${sender} ${at + 1}/${length} ${text.slice(at * PART_LENGTH, (at + 1) * PART_LENGTH)}`,
    );
    // All notifying transactions share one lock, so none may wait for a disk or a standby.
    const sql = "SELECT set_config('synchronous_commit', 'off', true), pg_notify($1, unnest($2::text[]))";
    await connection
      .query(sql, [connection.schema, parts])
      .catch((err) => log.debug({ err }, 'A message did not reach other instances'));
  });

  connection.onMessage = (payload) => {
    const [, from, number, parts, text = ''] = PART.exec(payload) ?? [];
    if (from === sender) return;
    received = number === '1' ? text : received + text;
    if (number !== parts) return;
    try {
      for (const [topic, message] of JSON.parse(received) as Message[]) subscribers.deliver(topic, message);
    } catch {
      log.warn({ channel: connection.schema }, "Another program notified the store's channel");
    }
    received = '';
  };

  return {
    publish(topic, message) {
      queueMicrotask(() => subscribers.deliver(topic, message));
      outbox.push([topic, message]);
      void flush();
    },
    subscribe: async (topic, listener) => subscribers.add(topic, listener),
    flush,
  };
}
