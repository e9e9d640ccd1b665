import { rejectOverdue } from '../../approvals/decide.ts';
import { timeOf } from '../../protocol/ids.ts';
import { isFinished } from '../../protocol/response.ts';
import { readResponse } from '../../records/response.ts';
import { BY_EXPIRY, deadlineOf, readSuspension, type StoredSuspension } from '../../records/suspension.ts';
import type { Services } from '../../run/services.ts';
import { loadPaused } from '../../run/stored/load.ts';
import { endSuspension } from '../../run/suspension/commit-transition.ts';
import type { Job, JobHandler } from '../../store/jobs.ts';
import { commitDecisions } from './commit-decisions.ts';

const LOOK_AGAIN_MS = 250;
/** The alarm is set before the suspension is stored, so a very short one can ring first. */
const STORING_MS = 60_000;

/** When a hold lapses, the suspension is let go a moment before the response's ending is stored. */
export async function isBeingLetGo(
  { store }: Services,
  tenant: string,
  { value }: StoredSuspension,
): Promise<boolean> {
  if (value.held || value.suspension.status !== 'pending') return false;
  const record = await readResponse(store, tenant, value.suspension.response_id);
  return record !== undefined && !isFinished(record.response);
}

export const isOverdue = ({ clock }: Services, { value }: StoredSuspension): boolean =>
  value.suspension.status === 'pending' && deadlineOf(value) <= clock.now();

/** Rejects the overdue calls or cancels the run, as their policies say. It never approves. */
export async function expire(services: Services, tenant: string, stored: StoredSuspension): Promise<void> {
  const decided = rejectOverdue(stored.value, services.clock.now());
  const paused = decided && (await loadPaused(services, tenant, stored.value.suspension.response_id));
  if (!decided || !paused) await endSuspension(services, tenant, stored, BY_EXPIRY);
  else await commitDecisions(services, paused, { ...decided, revision: stored.revision, status: 'expired' });
}

export async function onExpiryAlarm(services: Services, { tenant, id }: Job): ReturnType<JobHandler> {
  const { store, clock } = services;
  const stored = await readSuspension(store, tenant, id);
  const soon = { againAt: clock.now() + LOOK_AGAIN_MS };
  if (!stored) return clock.now() - timeOf(id) < STORING_MS ? soon : undefined;
  if (stored.value.suspension.status !== 'pending') return undefined;
  if (!isOverdue(services, stored)) return { againAt: deadlineOf(stored.value) };
  if (!(await isBeingLetGo(services, tenant, stored))) await expire(services, tenant, stored);
  return soon;
}
