import { hasCode } from '../protocol/errors.ts';
import type { Write } from '../store/store.ts';
import { cancelResponse } from './cancel.ts';
import type { Client } from './client.ts';
import { sideKeys, stateKey } from './records/checkpoints.ts';
import { eventsKey, responseKey, topicOf } from './records/responses.ts';
import type { Services } from './services.ts';

/** A deletion that has begun is finished, whether or not its client waits. */
const PATIENT: Client = { isGone: () => false, onGone() {} };

/** Removes a response, its events and its state. It is cancelled first, or its run would store it again. */
export async function deleteResponse(services: Services, tenant: string, id: string): Promise<void> {
  const { store } = services;
  await cancelResponse(services, tenant, id, PATIENT).catch((error) => {
    if (!hasCode(error, 'not_cancellable')) throw error;
  });
  const writes = [responseKey(id), stateKey(id), ...sideKeys(id), eventsKey(id)].map(
    (key): Write => ({ op: 'delete', ...key }),
  );
  await store.commit(tenant, writes, { durable: true });
  store.publish(topicOf(id), '');
}
