import { questionOf, riskiestFirst, waitingIn } from '../../client/review/wording.ts';
import type { Suspension } from '../../src/protocol/suspension.ts';

const LONGEST = 200;

/** The calls that a suspension is known by: those that still wait, or all once it has ended. */
export const leadingCalls = (suspension: Suspension) =>
  riskiestFirst(suspension.status === 'pending' ? waitingIn(suspension) : suspension.calls);

export function headlineOf(suspension: Suspension): string {
  const [first] = leadingCalls(suspension);
  return first ? [...questionOf(first).slice(0, 2 * LONGEST)].slice(0, LONGEST).join('') : suspension.id;
}
