import { transition } from '../../approvals/lifecycle.ts';
import { isFinished } from '../../protocol/response.ts';
import { readLateResults } from '../../records/late-results.ts';
import { readResponse } from '../../records/response.ts';
import { listSuspensions } from '../../records/suspension.ts';
import type { Engine } from '../../run/services.ts';
import { loadRun } from '../../run/stored/load.ts';
import type { Job, JobHandler } from '../../store/jobs.ts';
import { commitDecisions } from './commit-decisions.ts';
import { isHoldEnding } from './expire.ts';

const LOOK_AGAIN_MS = 500;

/** Answers a response's `recovery` questions with the results that have been handed in since they were asked. */
export async function onLateResultAlarm(services: Engine, { tenant, id }: Job): ReturnType<JobHandler> {
  const { store, clock } = services;
  const again = { againAt: clock.now() + LOOK_AGAIN_MS };
  const results = await readLateResults(store, tenant, id);
  const response = results.size > 0 ? (await readResponse(store, tenant, id))?.response : undefined;
  if (!response) return undefined;
  const filter = { response_id: id, status: 'pending' };
  const [stored] = await listSuspensions(store, tenant, filter, { order: 'desc', limit: 1 });
  // A run that goes on may be about to ask.
  if (!stored) return isFinished(response) ? undefined : again;

  const next = transition(stored.value, { type: 'late_results', results }, clock.now());
  if (!next) return undefined;
  const storedRun = !(await isHoldEnding(services, tenant, stored)) && (await loadRun(services, tenant, id));
  if (!storedRun) return again;
  // Unless a person has had a say, nobody is there for a foreground run, as before.
  const foreground =
    storedRun.state.foreground &&
    next.record.suspension.calls.every(({ call_id }) => next.record.lateResults?.[call_id]);
  return (await commitDecisions(services, storedRun, stored.revision, next, { foreground }))
    ? undefined
    : again;
}
