import { clientViewOf } from '../../history/call-results.ts';
import { toSeconds } from '../../protocol/clock.ts';
import { isFinished } from '../../protocol/response.ts';
import { readLateResults } from '../../records/late-results.ts';
import { readResponse } from '../../records/response.ts';
import { listSuspensions, undecided } from '../../records/suspension.ts';
import type { Services } from '../../run/services.ts';
import { loadPaused } from '../../run/stored/load.ts';
import type { Job, JobHandler } from '../../store/jobs.ts';
import { commitDecisions } from './commit-decisions.ts';
import { isBeingLetGo } from './expire.ts';

const LOOK_AGAIN_MS = 500;

/** Answers a response's `recovery` questions with the results that have been handed in since they were asked. */
export async function onLateResultAlarm(services: Services, { tenant, id }: Job): ReturnType<JobHandler> {
  const { store, clock } = services;
  const again = { againAt: clock.now() + LOOK_AGAIN_MS };
  const results = await readLateResults(store, tenant, id);
  const response = results.size > 0 ? (await readResponse(store, tenant, id))?.response : undefined;
  if (!response) return undefined;
  const filter = { response_id: id, status: 'pending' };
  const [stored] = await listSuspensions(store, tenant, filter, { order: 'desc', limit: 1 });
  // A run that goes on may be about to ask.
  if (!stored) return isFinished(response) ? undefined : again;

  const { value: record, revision } = stored;
  const fresh = undecided(record).filter((call) => {
    const result = call.kind === 'recovery' && results.get(call.call_id);
    if (!result) return false;
    record.lateResults = { ...record.lateResults, [call.call_id]: result };
    call.decision = {
      output: clientViewOf(result).output ?? result.output,
      by: 'gateway',
      at: toSeconds(clock.now()),
    };
    return true;
  });
  if (fresh.length === 0) return undefined;
  const paused = !(await isBeingLetGo(services, tenant, stored)) && (await loadPaused(services, tenant, id));
  if (!paused) return again;
  // Unless a person has had a say, nobody is there for a foreground run, as before.
  const foreground =
    paused.state.foreground && record.suspension.calls.every(({ decision }) => decision?.by === 'gateway');
  const change = { record, fresh, revision, status: 'resumed', foreground } as const;
  return (await commitDecisions(services, paused, change)) ? undefined : again;
}
