import type { ReviewApi } from '../../client/review/api.ts';
import { waitingIn } from '../../client/review/wording.ts';
import type { Suspension } from '../../src/protocol/suspension.ts';

/**
 * Throws if a suspension no longer asks what was shown. The gateway sees to that for an approval, but it would
 * take a rejection of an edited call, or cancel a held run that has gone on.
 */
export async function requireUnchanged(api: ReviewApi, shown: Suspension): Promise<void> {
  const now = await api.suspension(shown.id);
  const questionsIn = (suspension: Suspension) =>
    waitingIn(suspension)
      .map(({ call_id, kind, revision = 0 }) => `${call_id} ${kind} ${revision}`)
      .join();
  if (questionsIn(now) === questionsIn(shown)) return;
  const decider = now.calls.find((call, index) => call.decision && !shown.calls[index]?.decision)?.decision
    ?.by;
  if (now.status === 'expired' || now.status === 'cancelled') throw new Error(`It is ${now.status} already.`);
  throw new Error(decider ? `${decider} decided first.` : 'It was changed after it was shown.');
}
