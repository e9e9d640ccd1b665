import { failed } from '../../history/call-results.ts';
import { GatewayError } from '../../protocol/errors.ts';
import type { Call, CallResult, Question } from '../../records/run-state.ts';

/** A program that approves whatever it is asked must not go round for ever. */
const MOST_TRIES = 3;

/**
 * Puts a call back before a person, when the decision on it could not be carried out. So it stays where it is
 * seen, and can be cancelled or superseded. Gives its result instead once that has been tried often enough.
 */
export function askAgain(call: Call, { shown, terms }: Question, cause: string): CallResult | undefined {
  call.unmetDecisions = (call.unmetDecisions ?? 0) + 1;
  if (isGivenUp(call))
    return failed(`This call was decided on ${MOST_TRIES} times, and could not start. ${cause}`);
  const prompt = [shown.prompt, `(Asked again, as the last decision was not carried out. ${cause})`]
    .filter(Boolean)
    .join(' ');
  const question: Question = { shown: { ...shown, prompt }, terms };
  Object.assign(call, {
    question,
    decision: undefined,
    // An answer is asked for once the call has had its approval.
    approved: shown.kind === 'input' && call.approved,
    byReviewer: undefined,
    met: undefined,
  });
  return undefined;
}

const isGivenUp = ({ unmetDecisions = 0 }: Call) => unmetDecisions >= MOST_TRIES;

/** A response in which an approved call never ran must not complete. */
export function throwIfGivenUp(calls: readonly Call[]): void {
  const call = calls.find(isGivenUp);
  if (call)
    throw new GatewayError(
      'toolset_unavailable',
      `${call.id} (${call.name}) did not run. ${call.result?.error}`,
    );
}
