import type { Suspension, Verdict } from '../../src/protocol/suspension.ts';
import { ApiError } from './api-error.ts';
import { coveredIn } from './several.ts';

/** Gives each decision the revision of its call that was shown, so that it cannot approve a later edit. */
export const asSeenIn = <Decision extends Verdict & { call_id: string }>(
  { calls }: Suspension,
  decisions: Decision[],
): Decision[] =>
  decisions.map((decision) => ({
    ...decision,
    revision: decision.revision ?? calls.find(({ call_id }) => call_id === decision.call_id)?.revision ?? 0,
  }));

/** The gateway takes a rejection at any revision, so one of several at once is checked here. */
export function requireUnedited(shown: Suspension, now: Suspension): void {
  const revisionIn = ({ calls }: Suspension, id: string) =>
    calls.find(({ call_id }) => call_id === id)?.revision;
  const edited = coveredIn(shown, false).find(
    ({ call_id, revision }) => revision !== revisionIn(now, call_id),
  );
  if (edited)
    throw new ApiError(
      `${edited.name} was changed after you saw it, so nothing was decided.`,
      409,
      'decision_conflict',
    );
}
