import { randomInt } from 'node:crypto';
import type { Redis } from 'ioredis';
import type { Logger } from '../../telemetry/logger.ts';
import { repeat } from '../repeat.ts';
import type { Bus } from '../store.ts';
import { Subscribers } from '../subscribers.ts';
import { sideConnection } from './client.ts';
import type { Connection } from './connection.ts';
import { withDeadline } from './failure.ts';

const CHECK_MS = 500;

/** Messages over Redis pub/sub, on channels that start with `namespace`. */
export function createBus(connection: Connection, namespace: string, log: Logger): Bus & { close(): void } {
  const subscribers = new Subscribers(log);
  /** Subscribing takes a connection of its own. A broken one is replaced, and the new one subscribes afresh. */
  let line: { client: Redis; listening: Promise<unknown> } | undefined;

  function dial(): typeof line {
    // A Cluster repeats every message on every node.
    const masters = connection.masters();
    const master = masters[randomInt(masters.length)];
    if (!master) return undefined;
    const client = sideConnection(master);
    client.on('error', () => hangUp(client));
    client.on('end', () => hangUp(client));
    client.on('message', (channel, message) => subscribers.deliver(channel.slice(namespace.length), message));
    const listening = client.connect().then(() => {
      const channels = subscribers.topics().map((topic) => namespace + topic);
      return channels.length > 0 && client.subscribe(...channels);
    });
    return { client, listening };
  }

  function hangUp(client: Redis | undefined): void {
    if (line?.client !== client) return;
    line = undefined;
    client?.disconnect();
  }

  async function onLine(exchange: (client: Redis) => Promise<unknown>): Promise<undefined> {
    if (connection.available) line ??= dial();
    if (!line) return;
    const { client, listening } = line;
    try {
      await withDeadline(listening.then(() => exchange(client)));
    } catch (error) {
      hangUp(client);
      throw error;
    }
  }

  // After a failover the line would stay with the old master, which may still answer.
  connection.client.on('close', () => hangUp(line?.client));

  const noteLoss = (err: unknown) => log.debug({ err }, 'Messages between instances may be lost');
  const check = async () => (subscribers.topics().length > 0 ? onLine((client) => client.ping()) : undefined);
  const stopChecking = repeat({ name: 'Listening for messages', everyMs: CHECK_MS, log, run: check });

  return {
    publish(topic, message) {
      connection.run((client) => client.publish(namespace + topic, message)).catch(noteLoss);
    },
    async subscribe(topic, listener) {
      const remove = subscribers.add(topic, listener);
      const subscribed = onLine((client) => client.subscribe(namespace + topic)).catch(noteLoss);
      if (connection.available) await subscribed;
      return () => {
        remove();
        if (line && !subscribers.has(topic)) {
          onLine((client) => client.unsubscribe(namespace + topic)).catch(noteLoss);
        }
      };
    },
    close() {
      stopChecking();
      hangUp(line?.client);
    },
  };
}
