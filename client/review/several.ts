import type { ReviewedCall } from '../../src/protocol/review.ts';
import type { Suspension } from '../../src/protocol/suspension.ts';
import { approvalsIn } from './wording.ts';

/** Why a decision on several at once leaves out a waiting call. */
export function whyLeftOut(
  { kind, may, proposed_output }: ReviewedCall,
  approves: boolean,
): string | undefined {
  if (kind !== 'approval') return 'It is no plain approval, and needs a decision of its own.';
  if (may && !(approves ? may.approve : may.reject)) return may.why ?? 'You may not decide it.';
  if (approves && proposed_output !== undefined)
    return 'Someone has proposed a result in its place, so it needs a decision of its own.';
  return undefined;
}

/** The calls of a suspension that a decision on several at once covers. */
export const coveredIn = (suspension: Suspension, approves: boolean): ReviewedCall[] =>
  approvalsIn(suspension).filter((call) => !whyLeftOut(call, approves));
