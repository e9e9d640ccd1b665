import type { EventSink } from '../../output/events.ts';
import { TERMINAL_EVENTS } from '../../output/response-writer.ts';
import { hasCode } from '../../protocol/errors.ts';
import { isFinished, type ResponseObject } from '../../protocol/response.ts';
import { throwIfFailed, unrepeatable } from '../../protocol/response-error.ts';
import { invalid } from '../../protocol/validate.ts';
import { current, eventsKey, requireResponse, topicOf } from '../../records/response.ts';
import { saysItWaits } from '../../records/waiting.ts';
import { type Answer, answerOf, type Client } from '../../run/client.ts';
import type { Storing } from '../../run/services.ts';
import { watch } from '../../store/watch.ts';

const PAGE = 512;
/** How long a client waits for a run that an instance has had to leave to the others. */
const TAKER_MS = 5000;
const TYPE_START = '{"type":"'.length;

interface Wanted {
  /** Answer at once, with the response as it stands. */
  background?: boolean;
  /** Answer also when the response is held on a suspension. */
  orSuspension?: boolean;
}

/** Gives a client a response that is running, or has run, on any instance: as its events, or once it ends. */
export async function deliver(
  services: Storing,
  tenant: string,
  id: string,
  client: Client,
  wanted: Wanted,
): Promise<Answer> {
  if (client.sink) return follow(services, tenant, id, client, client.sink);
  const giveUpAt = services.clock.now() + TAKER_MS;
  const isReady = (response: ResponseObject) =>
    wanted.background ||
    isFinished(response) ||
    (services.clock.now() >= giveUpAt && response.gateway.warnings.some(saysItWaits)) ||
    (wanted.orSuspension && response.suspension?.status === 'pending');
  const response = await awaitResponse(services, tenant, id, client, isReady);
  if (!wanted.background) throwIfFailed(response);
  return answerOf(response);
}

export async function awaitResponse(
  services: Storing,
  tenant: string,
  id: string,
  client: Client,
  isReady: (response: ResponseObject) => boolean | undefined,
): Promise<ResponseObject> {
  const { store } = services;
  return untilDone(services, id, client, async () => {
    const response = await current(store, tenant, (await requireResponse(store, tenant, id)).response);
    return isReady(response) || client.isGone() ? response : undefined;
  });
}

/** Replays a response's event log from sequence number `from`, and follows it to its end. */
export function follow(
  services: Storing,
  tenant: string,
  id: string,
  client: Client,
  sink: EventSink,
  from = 0,
): Promise<Answer> {
  const { store } = services;
  let next = from;
  let hasLog = false;

  async function relay(): Promise<{ count: number; ending?: string }> {
    const events = await store.readLog(tenant, eventsKey(id), next, PAGE);
    let ending: string | undefined;
    if (!hasLog) {
      // A reader who is up to date gets no event yet, but must not wait for its stream to open.
      const known =
        events.length > 0 || from === 0 ? events : await store.readLog(tenant, eventsKey(id), 0, 1);
      hasLog = known.length > 0;
      if (hasLog) sink.open?.(undefined);
    }
    for (const json of events) {
      const type = json.slice(TYPE_START, json.indexOf('"', TYPE_START));
      sink.write(type, json);
      if (TERMINAL_EVENTS.has(type)) ending = json;
    }
    next += events.length;
    await sink.flush();
    return { count: events.length, ending };
  }

  return untilDone(services, id, client, async () => {
    let page = await relay();
    while (page.count === PAGE && !page.ending && !client.isGone()) page = await relay();
    if (page.ending) return answerOf(JSON.parse(page.ending).response);
    if (page.count > 0 && !client.isGone()) return undefined;
    const { response } = await requireResponse(store, tenant, id);
    if (!isFinished(response) && !client.isGone()) return undefined;
    // Its last events may have been logged between the two reads.
    while (!client.isGone() && (await relay()).count > 0);
    if (!hasLog && !client.isGone())
      throw invalid(['stream'], 'only a background, resumed or held response can be streamed again');
    return answerOf(response);
  });
}

/** Calls `look` whenever the response may have changed, until it gives something. Rides out a short outage. */
export async function untilDone<Value>(
  services: Storing,
  id: string,
  client: Client,
  look: (wake: () => void) => Promise<Value | undefined>,
): Promise<Value> {
  const { store, clock, config } = services;
  const changes = await watch(store, clock, topicOf(id));
  client.onGone(changes.wake);
  let lastReached = clock.now();
  try {
    for (;;) {
      try {
        const value = await look(changes.wake);
        if (value !== undefined) return value;
        lastReached = clock.now();
      } catch (error) {
        if (!hasCode(error, 'store_unavailable')) throw error;
        if (client.isGone() || clock.now() - lastReached > config.store.lease) {
          throw unrepeatable(error, id, ` The run is not lost; see GET /v1/responses/${id}.`);
        }
      }
      await changes.next();
    }
  } finally {
    changes.stop();
  }
}
