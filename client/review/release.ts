import type { ResponseObject } from '../../src/protocol/response.ts';
import type { ReviewedCall } from '../../src/protocol/review.ts';
import type { SuspendedCall, Suspension } from '../../src/protocol/suspension.ts';

/* What the inbox and the terminal both say about a call that the caller runs. */

export function releaseOf({ runs_on, held, decision }: ReviewedCall): string | undefined {
  if (!runs_on || decision) return undefined;
  const successor = 'releases the call to a successor, which the caller must fetch.';
  return held === false
    ? `The caller runs this itself. Its response has ended, so approving ${successor}`
    : `The caller runs this itself, and gets it once it is approved. If it has stopped waiting by then, approving ${successor}`;
}

/** Where the approved calls have gone. */
export function handoverOf(
  { calls, response_id }: Suspension,
  { id, output }: ResponseObject,
): string | undefined {
  const given = new Set(output.map((item) => 'call_id' in item && item.call_id));
  if (!calls.some(({ runs_on, call_id }) => runs_on && given.has(call_id))) return undefined;
  const where =
    id === response_id ? 'Released to the caller.' : `Released in ${id}, which the caller must fetch.`;
  return `${where} The gateway does not learn whether the caller runs it.`;
}

/** Never rounded, as it is a term of the approval: `1h 30m`. */
function exactSpan(seconds: number): string {
  const parts = {
    d: Math.floor(seconds / 86_400),
    h: Math.floor(seconds / 3600) % 24,
    m: Math.floor(seconds / 60) % 60,
    s: seconds % 60,
  };
  return Object.entries(parts)
    .flatMap(([unit, count]) => (count > 0 ? `${count}${unit}` : []))
    .join(' ');
}

/** The offer to remember a yes, where a grant can be made. */
export function grantOfferOf({ remember_for, name, rule, approvals }: SuspendedCall) {
  if (!remember_for) return undefined;
  const calls = `every ${name} call under ${rule ? `the rule ${rule.id}` : 'this rule'}`;
  const unanimity = approvals && approvals.required > 1 ? ' Each approver must choose it.' : '';
  return {
    label: `remember for ${exactSpan(remember_for)} in this session`,
    scope: `Remembering covers ${calls}, not only these arguments.${unanimity}`,
  };
}

/** What a decision with `remember` covers. */
export function rememberedOf({ runs_on, remember_for, decision }: SuspendedCall): string | undefined {
  if (!decision?.remember) return undefined;
  if (!runs_on) return 'also for later calls in this run';
  return `also for every call under its rule in this session${remember_for ? `, for ${exactSpan(remember_for)}` : ''}`;
}
