import { isFinished, type ResponseObject } from '../../protocol/response.ts';
import type { Suspension } from '../../protocol/suspension.ts';
import { current, eventsKey, readResponse } from '../../records/response.ts';
import { readSuccessor } from '../../records/run.ts';
import { saysItWaits } from '../../records/waiting.ts';
import type { Client } from '../../run/client.ts';
import type { Needs, Storing } from '../../run/services.ts';
import { untilDone } from '../responses/follow.ts';
import { FORGOTTEN, type ResultOfCall, resultOfCall } from './result-of-call.ts';

export interface CallClient extends Client {
  onAnswered(listener: () => void): void;
  /** Present if the client wants to hear how its call goes. */
  progress?: {
    waitsFor(suspension: Suspension | undefined): void;
    toolSaid(event: unknown): void;
  };
}

export interface CallOutcome {
  responseId: string;
  /** Absent if its record has gone. */
  response?: ResponseObject;
  /** The last question that it raised. */
  suspension?: Suspension;
  /** Absent while it waits. */
  result?: ResultOfCall;
}

type Waiting = Storing & Needs<'runs'>;

/** Follows a run from one response to the next, until it has a result or has been waited for long enough. */
export async function awaitOutcome(
  services: Waiting,
  tenant: string,
  firstId: string,
  client: CallClient,
  holdUntil: number,
): Promise<CallOutcome | undefined> {
  const { store } = services;
  let suspension: Suspension | undefined;
  for (let responseId = firstId; ; ) {
    const { response, transcript } = await awaitTurn(services, tenant, responseId, client, holdUntil);
    if (client.isGone()) return undefined;
    await store.confirm(responseId);
    suspension = response?.suspension ?? suspension;
    const outcome = { responseId, response, suspension };
    if (!response) return { ...outcome, result: FORGOTTEN };
    if (!isOver(response)) return outcome;
    const next = response.error
      ? await readSuccessor(store, tenant, responseId)
      : response.suspension?.resumed_by;
    if (!next) return { ...outcome, result: resultOfCall(response, transcript?.history ?? []) };
    responseId = next;
  }
}

const pendingOf = ({ suspension }: ResponseObject) =>
  suspension?.status === 'pending' ? suspension : undefined;

const isOver = (response: ResponseObject) => isFinished(response) && !pendingOf(response);

/** Gives one response once it is over, or once there is no more waiting for it. A tool at work is always waited for. */
async function awaitTurn(
  services: Waiting,
  tenant: string,
  id: string,
  client: CallClient,
  holdUntil: number,
) {
  const { store, clock, runs } = services;
  const relayProgress = progressRelay(services, tenant, id, client);
  let wakeUp = () => {};
  const wake = () => wakeUp();
  const cancelTimer = clock.after(Math.max(0, holdUntil - clock.now()), wake);
  runs.onDrain.add(wake);

  async function look(wakeWatch: () => void) {
    wakeUp = wakeWatch;
    const record = await readResponse(store, tenant, id);
    if (!record) return { response: undefined, transcript: undefined };
    const response = await current(store, tenant, record.response);
    const pending = pendingOf(response);
    await relayProgress();
    const isIdle = pending !== undefined || response.gateway.warnings.some(saysItWaits);
    const givesUp = runs.draining ? isIdle || !runs.get(id) : isIdle && clock.now() >= holdUntil;
    if (isOver(response) || givesUp || client.isGone()) return { response, transcript: record.transcript };
    client.progress?.waitsFor(pending);
    return undefined;
  }

  try {
    return await untilDone(services, id, client, look);
  } finally {
    cancelTimer();
    runs.onDrain.delete(wake);
  }
}

/** Each call of what this gives passes on what the tool has reported since the last. */
function progressRelay({ store }: Storing, tenant: string, id: string, { progress }: CallClient) {
  let next = 0;
  return async () => {
    if (!progress) return;
    const events = await store.readLog(tenant, eventsKey(id), next);
    next += events.length;
    for (const json of events) {
      const event: { progress?: unknown } = JSON.parse(json);
      if (event.progress !== undefined) progress.toolSaid(event.progress);
    }
  };
}
