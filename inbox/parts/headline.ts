import { changesBetween } from '../../client/review/changes.ts';
import { questionOf, riskiestFirst, waitingIn } from '../../client/review/wording.ts';
import { tryParseJson } from '../../src/protocol/json.ts';
import type { SuspendedCall, Suspension } from '../../src/protocol/suspension.ts';

const LONGEST = 200;

/** The calls that a suspension is known by: those that still wait, or all once it has ended. */
export const leadingCalls = (suspension: Suspension) =>
  riskiestFirst(suspension.status === 'pending' ? waitingIn(suspension) : suspension.calls);

export function headlineOf(suspension: Suspension): string {
  const [first] = leadingCalls(suspension);
  const text = first ? [questionOf(first), editOf(first)].filter(Boolean).join(' ') : suspension.id;
  return [...text.slice(0, 2 * LONGEST)].slice(0, LONGEST).join('');
}

/** A call keeps the question that was asked, which alone would misstate what an edit let run. */
function editOf({ arguments: asked, decision }: SuspendedCall): string | undefined {
  const changes = changesBetween(tryParseJson(asked), tryParseJson(decision?.arguments ?? asked));
  const parts = changes.map(({ path, after }) => `${path} → ${JSON.stringify(after) ?? 'none'}`);
  return parts.length > 0 ? `(${parts.join(', ')})` : undefined;
}
