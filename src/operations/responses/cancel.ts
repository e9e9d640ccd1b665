import { GatewayError } from '../../protocol/errors.ts';
import { isFinished, type ResponseObject } from '../../protocol/response.ts';
import type { Ended } from '../../protocol/suspension.ts';
import { nudgeFor } from '../../records/jobs.ts';
import { cancels } from '../../records/lease.ts';
import { current, keepMsOf, readResponse } from '../../records/response.ts';
import { CANCEL_TOPIC } from '../../run/active-runs.ts';
import type { Client } from '../../run/client.ts';
import type { Committing } from '../../run/services.ts';
import { cancelSuspension } from '../../run/suspension/commit-transition.ts';
import { awaitResponse } from './follow.ts';

/** Cancels a response that is running or suspended. It waits for tools in flight, which finish and are recorded. */
export async function cancelResponse(
  services: Committing,
  tenant: string,
  id: string,
  ended: Ended,
  client: Client,
): Promise<ResponseObject> {
  const { store, clock, jobs } = services;
  let response = (await readResponse(store, tenant, id))?.response;
  if (!response) {
    const message =
      `There is no response ${JSON.stringify(id)} in the store, so nothing was cancelled. ` +
      'A foreground response is there only once it has run a tool or ended; close its connection to cancel it.';
    throw new GatewayError('response_not_found', message);
  }
  if (!isFinished(response)) {
    const expiresAt = clock.now() + keepMsOf(services, response);
    await store.commit(tenant, [cancels.put(tenant, id, ended, { expiresAt })], { durable: true });
    store.publish(CANCEL_TOPIC, id);
    // A run that waits for an instance is ended by whichever looks at it next.
    await jobs.schedule(nudgeFor(tenant, id), clock.now());
    response = await awaitResponse(services, tenant, id, client, isFinished);
    if (!isFinished(response)) return response;
  }
  if (response.suspension) await cancelSuspension(services, tenant, response.suspension.id, ended);

  const now = await current(store, tenant, response);
  if (now.status === 'cancelled' || now.background) return now;
  const successor = now.suspension?.resumed_by;
  const cause = successor
    ? `was resumed already; cancel ${successor} instead`
    : `has ended already, as ${now.status}`;
  throw new GatewayError('not_cancellable', `Response ${id} ${cause}.`);
}
