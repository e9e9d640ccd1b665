import { GatewayError } from '../../protocol/errors.ts';
import { isFinished, type ResponseObject } from '../../protocol/response.ts';
import type { Ended } from '../../protocol/suspension.ts';
import { encode } from '../../records/format.ts';
import { RUN_JOB } from '../../records/jobs.ts';
import { cancelKey } from '../../records/lease.ts';
import { current, keepMsOf, readResponse } from '../../records/response.ts';
import { CANCEL_TOPIC } from '../../run/active-runs.ts';
import type { Client } from '../../run/client.ts';
import type { Needs } from '../../run/services.ts';
import { cancelSuspension } from '../../run/suspension/commit-transition.ts';
import type { Write } from '../../store/store.ts';
import { awaitResponse } from './follow.ts';

/** Cancels a response that is running or suspended. It waits for tools in flight, which finish and are recorded. */
export async function cancelResponse(
  services: Needs<'clock' | 'config' | 'jobs' | 'log' | 'metrics' | 'store'>,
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
    const request: Write = { op: 'put', ...cancelKey(id), body: encode(tenant, ended), expiresAt };
    await store.commit(tenant, [request], { durable: true });
    store.publish(CANCEL_TOPIC, id);
    // A run that waits for an instance is ended by whichever looks at it next.
    await jobs.schedule({ kind: RUN_JOB, tenant, id, data: 'once' }, clock.now());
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
