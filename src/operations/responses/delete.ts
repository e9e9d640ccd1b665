import type { Caller } from '../../access/keyring.ts';
import { actorOf } from '../../approvals/audit-events.ts';
import { hasCode } from '../../protocol/errors.ts';
import { auditWrites } from '../../records/audit.ts';
import { deletionWrites } from '../../records/deletion.ts';
import { readResponse, topicOf } from '../../records/response.ts';
import type { Client } from '../../run/client.ts';
import type { Committing } from '../../run/services.ts';
import { blankDeliveries } from '../../webhooks/outbox.ts';
import { forgetSuspension } from '../suspensions/forget.ts';
import { cancelResponse } from './cancel.ts';

/** A deletion that has begun is finished, whether or not its client waits. */
const PATIENT: Client = { isGone: () => false, onGone() {} };

/**
 * Removes a response, its events, its state and its suspensions' content. It is cancelled first, or its run would
 * store it again; and it goes last, so that a deletion which broke off can be repeated.
 */
export async function deleteResponse(services: Committing, caller: Caller, id: string): Promise<void> {
  const { store } = services;
  const { tenant, name } = caller;
  await cancelResponse(services, tenant, id, { reason: 'deleted', by: name }, PATIENT).catch((error) => {
    if (!hasCode(error, 'not_cancellable')) throw error;
  });
  for (const suspensionId of (await readResponse(store, tenant, id))?.suspensions ?? [])
    await forgetSuspension(services, tenant, suspensionId);
  const told = auditWrites(services, tenant, id, [
    { type: 'response.deleted', ...actorOf(caller), response_id: id },
  ]);
  const writes = [...deletionWrites(id), ...told];
  while (
    !(await store.commit(tenant, [...writes, ...(await blankDeliveries(store, tenant, id))], { erase: true }))
  );
  store.publish(topicOf(id), '');
}
