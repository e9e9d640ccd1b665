import { countingReads } from '../../access/count-reads.ts';
import type { Caller } from '../../access/keyring.ts';
import type { CreateRequest } from '../../protocol/request.ts';
import type { Answer, Client } from '../../run/client.ts';
import type { Engine } from '../../run/services.ts';
import { requireStore } from '../../store/unavailable.ts';
import { decideByInput } from './decide-by-input.ts';
import { idempotencyKeyOf } from './idempotency.ts';
import { joinEarlierTry } from './join-retry.ts';
import type { LatestResponse } from './latest-response.ts';
import { loadContext } from './load-context.ts';
import { planRun } from './plan-run.ts';
import { startRun } from './start-run.ts';
import type { Steerable } from './steer.ts';

/** `POST /v1/responses`, on whatever transport. `latest` is there if the connection outlasts one response. */
export async function createResponse(
  services: Engine,
  caller: Caller,
  request: CreateRequest,
  client: Client & Steerable & { latest?: LatestResponse },
): Promise<Answer> {
  const { store } = services;
  const hasStore = store.available;
  if (request.settings.store !== false) requireStore(store);

  const key = idempotencyKeyOf(services, caller, request);
  const repeated = await (key
    ? key.earlierAnswer(client)
    : hasStore && joinEarlierTry(services, caller, request, client));
  if (repeated) return repeated;

  const context = await loadContext(
    countingReads(services, client.claim),
    caller.tenant,
    request,
    client.latest,
  );
  const resumed = await decideByInput(services, caller, context.continuation, client);
  if (resumed) {
    await key?.bind(resumed.response);
    return resumed;
  }

  const plan = planRun(services, caller, context, hasStore);
  if (!request.warmUp) client.onSettings?.(context.continuation.settings);
  return startRun(services, plan, { request, key, client });
}
