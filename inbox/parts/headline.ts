import { foldBlanks } from '../../client/review/blanks.ts';
import { changesBetween } from '../../client/review/changes.ts';
import { presentationOf } from '../../client/review/presentation.ts';
import { questionOf, riskiestFirst, waitingIn } from '../../client/review/wording.ts';
import { tryParseJson } from '../../src/protocol/json.ts';
import type { SuspendedCall, Suspension } from '../../src/protocol/suspension.ts';

const LONGEST = 200;

/** The calls that a suspension is known by: those that still wait, or all once it has ended. */
export const leadingCalls = (suspension: Suspension) =>
  riskiestFirst(suspension.status === 'pending' ? waitingIn(suspension) : suspension.calls);

/** A line break in a command starts another command, so it must not pass for a space. */
export const onOneLine = (text: string): string =>
  foldBlanks(text)
    .map((piece) => (typeof piece === 'string' ? piece.replaceAll('\n', ' ↵ ') : `⟨${piece.blanks}⟩`))
    .join('');

/** The command or the path, where the call has one, and otherwise its question. */
export function headlineOf(suspension: Suspension): { text: string; isVerbatim: boolean } {
  const [first] = leadingCalls(suspension);
  const summary = first && presentationOf(first)?.summary;
  const question = first ? [questionOf(first), editOf(first)].filter(Boolean).join(' ') : suspension.id;
  const whole = onOneLine(summary ?? question);
  const start = [...whole.slice(0, 2 * LONGEST)].slice(0, LONGEST).join('');
  return { text: start.length < whole.length ? `${start}…` : start, isVerbatim: summary !== undefined };
}

/** A call keeps the question that was asked, which alone would misstate what an edit let run. */
function editOf({ arguments: asked, decision }: SuspendedCall): string | undefined {
  const changes = changesBetween(tryParseJson(asked), tryParseJson(decision?.arguments ?? asked));
  const parts = changes.map(
    ({ path, after }) => `${path || 'arguments'} → ${JSON.stringify(after) ?? 'none'}`,
  );
  return parts.length > 0 ? `(${parts.join(', ')})` : undefined;
}
