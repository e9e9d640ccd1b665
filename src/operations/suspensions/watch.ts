import type { Caller } from '../../access/keyring.ts';
import type { EventSink } from '../../output/events.ts';
import { readSuspension } from '../../records/suspension.ts';
import type { Client } from '../../run/client.ts';
import type { Needs } from '../../run/services.ts';
import { type SuspensionChange, suspensionTopic } from '../../run/suspension/announce.ts';
import { requireStore } from '../../store/unavailable.ts';
import { watch } from '../../store/watch.ts';
import { asReviewed } from './review.ts';

const LOOK_MS = 250;
/** A reader this far behind is better off listing afresh. */
const MOST_BEHIND = 10_000;

/**
 * Sends `ready`, then an event for each change to a tenant's suspensions, and `ping` when there is none.
 * It ends whenever a change could have been missed, so a reader that lists after each `ready` misses none.
 */
export async function watchSuspensions(
  services: Needs<'clock' | 'config' | 'runs' | 'store'>,
  caller: Caller,
  client: Pick<Client, 'isGone'>,
  sink: EventSink,
): Promise<void> {
  const { store, clock, config, runs } = services;
  const { tenant } = caller;
  const changes: { change: SuspensionChange; id: string }[] = [];
  let sentAt = 0;

  function send(type: string, fields?: object) {
    sentAt = clock.now();
    sink.write(type, JSON.stringify({ type, ...fields }));
    return sink.flush();
  }

  requireStore(store);
  const news = await watch(store, clock, suspensionTopic(tenant), (text) => changes.push(JSON.parse(text)));
  try {
    sink.open?.(undefined);
    await send('ready');
    while (!client.isGone() && !runs.draining && store.available && changes.length < MOST_BEHIND) {
      const next = changes.shift();
      if (next) {
        const found = await readSuspension(store, tenant, next.id);
        if (found)
          await send(`suspension.${next.change}`, {
            suspension: await asReviewed(services, caller, found.value),
          });
      } else if (config.server.heartbeat > 0 && clock.now() - sentAt >= config.server.heartbeat)
        await send('ping');
      else await news.next(LOOK_MS);
    }
  } finally {
    news.stop();
  }
}
