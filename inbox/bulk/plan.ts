import type { ApiError, CallDecision } from '../../client/review/api.ts';
import { waitingIn } from '../../client/review/wording.ts';
import type { ReviewedCall, ReviewedSuspension } from '../../src/protocol/review.ts';
import { plainly } from '../decide/deciding.ts';
import { requireUnchanged } from '../decide/unchanged.ts';
import type { Request } from '../state/open-request.ts';

export type BulkAction = 'approve' | 'reject' | 'cancel';

export type BulkResult = { entry: ReviewedSuspension; problem?: undefined } | { problem: string };

/** Why a bulk decision leaves a waiting call out, if it does. */
export function exclusionOf(call: ReviewedCall, action: BulkAction): string | undefined {
  const { kind, may, proposed_output } = call;
  if (action === 'cancel') return undefined;
  if (kind === 'client') return 'It waits for the caller.';
  if (kind === 'recovery') return 'It may have taken effect already, so it needs a look of its own.';
  if (!may?.[action]) return may?.why ?? 'You may not decide it.';
  if (action === 'reject') return undefined;
  if (kind === 'input') return 'It needs an answer.';
  return proposed_output === undefined
    ? undefined
    : 'A result is proposed for it, so it needs a look of its own.';
}

export const coveredIn = (suspension: ReviewedSuspension, action: BulkAction): ReviewedCall[] =>
  waitingIn(suspension).filter((call) => !exclusionOf(call, action));

/** Decides one request of a bulk, exactly as it was shown or not at all. */
export async function carryOut(
  { entry: shown, membership: { api } }: Request,
  action: BulkAction,
  reason: string | undefined,
): Promise<BulkResult> {
  const decisions: CallDecision[] = coveredIn(shown, action).map(({ call_id }) => ({
    call_id,
    approved: action === 'approve',
    reason,
  }));
  try {
    await requireUnchanged(api, shown);
    return { entry: await (action === 'cancel' ? api.cancel(shown) : api.decide(shown, decisions)) };
  } catch (thrown) {
    const error = thrown as ApiError;
    return { problem: `${error.isPassing ? 'Not confirmed' : 'Not done'}: ${plainly(error)}` };
  }
}
