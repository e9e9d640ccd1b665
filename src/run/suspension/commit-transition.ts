import { FORGET_JOB } from '../../operations/suspensions/forget.ts';
import type { Ended, Suspension } from '../../protocol/suspension.ts';
import { stateKey } from '../../records/checkpoints/checkpoints.ts';
import { eventsKey, responseKey } from '../../records/response.ts';
import { putSuspension, requireSuspension, type StoredSuspension } from '../../records/suspension.ts';
import type { Write } from '../../store/store.ts';
import { suspensionEvent } from '../../webhooks/events.ts';
import { outboxWrites } from '../../webhooks/outbox.ts';
import type { Services } from '../services.ts';
import { announce } from './announce.ts';

/** The writes that store a suspension which is over, and tell of it. It and its response now start to age. */
export async function closingWrites(
  services: Services,
  tenant: string,
  stored: StoredSuspension,
): Promise<Write[]> {
  const { clock, config, jobs } = services;
  const record = stored.value;
  const { suspension, held, keepMs } = record;
  const expiresAt = clock.now() + keepMs;
  record.keptUntil = Math.max(expiresAt, clock.now() + config.store.retention);
  if (keepMs < config.store.retention) {
    record.forgetAt = expiresAt;
    await jobs.schedule({ kind: FORGET_JOB, tenant, id: suspension.id }, expiresAt);
  }
  const outbox = await outboxWrites(services, tenant, suspensionEvent(suspension));
  const writes = [putSuspension(tenant, stored), ...outbox];
  if (held) return writes;
  const id = suspension.response_id;
  const keep = [responseKey(id), eventsKey(id)].map((key): Write => ({ op: 'keep', ...key, expiresAt }));
  return [...writes, { op: 'delete', ...stateKey(id) }, ...keep];
}

/** Ends a pending suspension without a successor. False if someone else changed it first. */
export async function endSuspension(
  services: Services,
  tenant: string,
  stored: StoredSuspension,
  ended: Ended,
): Promise<boolean> {
  const { suspension } = stored.value;
  const status = ended.reason === 'expired' ? 'expired' : 'cancelled';
  Object.assign(suspension, { status, ended });
  const writes = await closingWrites(services, tenant, stored);
  const won = await services.store.commit(tenant, writes, { durable: true });
  if (won) announce(services, tenant, status, suspension);
  return won;
}

/** Cancels a suspension unless it is over already, and gives it as it then stands. */
export async function cancelSuspension(
  services: Services,
  tenant: string,
  id: string,
  ended: Ended,
): Promise<Suspension> {
  for (;;) {
    const stored = await requireSuspension(services.store, tenant, id);
    const { suspension } = stored.value;
    // Whoever ended it may not have reached a replica yet.
    if (suspension.status !== 'pending') return services.store.confirm(id).then(() => suspension);
    if (await endSuspension(services, tenant, stored, ended)) return suspension;
  }
}
