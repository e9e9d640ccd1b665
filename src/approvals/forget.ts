import type { Decision, SuspendedCall, Suspension } from '../protocol/suspension.ts';
import type { SuspensionRecord } from '../records/suspension.ts';

/** Still JSON, for clients parse it. */
const NO_ARGUMENTS = '{}';

/** Who decided what, on which tool and when, without anything that a user, a model or a tool wrote. */
export function withoutContent(suspension: Suspension): Suspension {
  const { user: _user, metadata: _metadata, ...kept } = suspension;
  return { ...kept, calls: suspension.calls.map(blankCall), forgotten: true };
}

/** A suspension as clients may see it now, even if the job that forgets its content is late. */
export function asShown({ suspension, forgetAt }: SuspensionRecord, now: number): Suspension {
  return forgetAt !== undefined && forgetAt <= now ? withoutContent(suspension) : suspension;
}

function blankCall({
  original_arguments: _original,
  proposed_output: _proposed,
  ...call
}: SuspendedCall): SuspendedCall {
  const votes = call.votes?.map(({ by, at }) => ({ by, at }));
  const decision = call.decision && blankDecision(call.decision);
  // A tool may have written the call's content into the choices that it offered.
  const output_schema = call.asked_by_tool ? null : call.output_schema;
  return { ...call, arguments: NO_ARGUMENTS, prompt: null, form: null, output_schema, decision, votes };
}

function blankDecision({ approved, remember, arguments: edit, by, person, at }: Decision): Decision {
  return { approved, remember, arguments: edit && NO_ARGUMENTS, by, person, at };
}
