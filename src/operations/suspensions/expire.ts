import { alarmOf, isOverdue, transition } from '../../approvals/lifecycle.ts';
import { timeOf } from '../../protocol/ids.ts';
import { isFinished } from '../../protocol/response.ts';
import { readResponse } from '../../records/response.ts';
import { BY_EXPIRY, readSuspension, type StoredSuspension } from '../../records/suspension.ts';
import type { Engine, Needs } from '../../run/services.ts';
import { loadRun } from '../../run/stored/load.ts';
import { commitTransition } from '../../run/suspension/commit-transition.ts';
import type { Job, JobHandler } from '../../store/jobs.ts';
import { commitDecisions } from './commit-decisions.ts';

const LOOK_AGAIN_MS = 250;
/** The alarm is set before the suspension is stored, so a very short one can ring first. */
const STORING_MS = 60_000;

/** When a hold lapses, the suspension stops being held a moment before the response's ending is stored. */
export async function isHoldEnding(
  { store }: Needs<'store'>,
  tenant: string,
  { value }: StoredSuspension,
): Promise<boolean> {
  if (value.held || value.suspension.status !== 'pending') return false;
  const record = await readResponse(store, tenant, value.suspension.response_id);
  return record !== undefined && !isFinished(record.response);
}

/** Applies a deadline that has passed. */
export async function expire(
  services: Engine,
  tenant: string,
  { value, revision }: StoredSuspension,
): Promise<void> {
  const now = services.clock.now();
  const next = transition(value, { type: 'deadline' }, now);
  const storedRun = next?.decided.length && (await loadRun(services, tenant, value.suspension.response_id));
  if (next && storedRun) await commitDecisions(services, storedRun, revision, next);
  else {
    const ended = transition(value, { type: 'cancel', ended: BY_EXPIRY }, now);
    if (next && ended) await commitTransition(services, tenant, revision, ended);
  }
}

export async function onExpiryAlarm(services: Engine, { tenant, id }: Job): ReturnType<JobHandler> {
  const { store, clock } = services;
  const stored = await readSuspension(store, tenant, id);
  const soon = { againAt: clock.now() + LOOK_AGAIN_MS };
  if (!stored) return clock.now() - timeOf(id) < STORING_MS ? soon : undefined;
  if (stored.value.suspension.status !== 'pending') return undefined;
  const now = clock.now();
  if (alarmOf(stored.value) > now) return { againAt: alarmOf(stored.value) };
  if (await isHoldEnding(services, tenant, stored)) return soon;
  const escalation = isOverdue(stored.value, now)
    ? undefined
    : transition(stored.value, { type: 'escalate' }, now);
  if (escalation) await commitTransition(services, tenant, stored.revision, escalation);
  else await expire(services, tenant, stored);
  return soon;
}
