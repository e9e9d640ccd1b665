import { transitionEvents } from '../../approvals/audit-events.ts';
import { escalationsIn } from '../../approvals/eligibility.ts';
import { type Transition, transition } from '../../approvals/lifecycle.ts';
import type { Ended, Suspension } from '../../protocol/suspension.ts';
import { auditWrites } from '../../records/audit.ts';
import { EXPIRY_JOB, FORGET_JOB } from '../../records/jobs.ts';
import { eventsKey, responseKey } from '../../records/response.ts';
import { responseSummaries } from '../../records/response-summary.ts';
import { stateKey } from '../../records/run.ts';
import { putSuspension, requireSuspension } from '../../records/suspension.ts';
import type { Write } from '../../store/store.ts';
import { suspensionEvent } from '../../webhooks/events.ts';
import { outboxWrites, slackWrites } from '../../webhooks/outbox.ts';
import type { Committing, Needs } from '../services.ts';
import { announce } from './announce.ts';

/** The writes that store a transition, its audit entries and its webhooks. If it ends the suspension, that and its response start to age. */
export async function transitionWrites(
  services: Needs<'clock' | 'config' | 'jobs' | 'sealer'>,
  tenant: string,
  revision: number,
  next: Transition,
): Promise<Write[]> {
  const { clock, config, jobs } = services;
  const { record } = next;
  const { suspension, held, keepMs } = record;
  const audited = auditWrites(services, tenant, suspension.id, transitionEvents(next));
  const put = () => [putSuspension(tenant, { value: record, revision }), ...audited];
  if (suspension.status === 'pending') {
    // A vote may have put a call under a rule that escalates sooner.
    for (const { at } of next.cast ? escalationsIn(record) : [])
      await jobs.schedule({ kind: EXPIRY_JOB, tenant, id: suspension.id }, at);
    const told = next.escalated
      ? await outboxWrites(services, tenant, { type: 'suspension.escalated', data: suspension })
      : await slackWrites(services, tenant, suspension.id);
    return [...put(), ...told];
  }

  const expiresAt = clock.now() + keepMs;
  record.keptUntil = Math.max(expiresAt, clock.now() + config.store.retention);
  if (keepMs < config.store.retention) {
    record.forgetAt = expiresAt;
    await jobs.schedule({ kind: FORGET_JOB, tenant, id: suspension.id }, expiresAt);
  }
  const writes = [...put(), ...(await outboxWrites(services, tenant, suspensionEvent(suspension)))];
  if (held) return writes;
  const id = suspension.response_id;
  const keep = [responseKey(id), eventsKey(id), responseSummaries.key(id)].map(
    (key): Write => ({ op: 'keep', ...key, expiresAt }),
  );
  return [...writes, { op: 'delete', ...stateKey(id) }, ...keep];
}

/** Stores and announces a transition that needs no successor. False if the suspension has left `revision`. */
export async function commitTransition(
  services: Committing,
  tenant: string,
  revision: number,
  next: Transition,
): Promise<boolean> {
  const writes = await transitionWrites(services, tenant, revision, next);
  const won = await services.store.commit(tenant, writes, { durable: true });
  if (won && next.change) announce(services, tenant, next.change, next.record.suspension, next.decided);
  return won;
}

/** Cancels a suspension unless it is over already, and gives it as it then stands. */
export async function cancelSuspension(
  services: Committing,
  tenant: string,
  id: string,
  ended: Ended,
): Promise<Suspension> {
  const { store, clock } = services;
  for (;;) {
    const { value, revision } = await requireSuspension(store, tenant, id);
    const next = transition(value, { type: 'cancel', ended }, clock.now());
    // Whoever ended it may not have reached a replica yet.
    if (!next) return store.confirm(id).then(() => value.suspension);
    if (await commitTransition(services, tenant, revision, next)) return next.record.suspension;
  }
}
