import type { Write } from '../store/store.ts';
import { sideKeys } from './checkpoints/checkpoints.ts';
import { lateResultsKey } from './late-results.ts';
import { eventsKey, responseKey } from './response.ts';
import { responseSummaries } from './response-summary.ts';
import { stateKey } from './run.ts';
import { unansweredMarks } from './unanswered.ts';
/** The writes that remove a response, and all that is kept beside it for its run. */
export function deletionWrites(id: string): Write[] {
  const keys = [responseKey(id), stateKey(id), ...sideKeys(id), eventsKey(id), lateResultsKey(id)];
  return [
    ...keys.map((key): Write => ({ op: 'delete', ...key })),
    unansweredMarks.remove(id),
    responseSummaries.remove(id),
  ];
}
