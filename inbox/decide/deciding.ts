import { useState } from 'preact/hooks';
import type { ApiError, CallDecision } from '../../client/review/api.ts';
import { waitingIn } from '../../client/review/wording.ts';
import type { SuspendedCall, Suspension } from '../../src/protocol/suspension.ts';
import { useMembership } from '../state/session.ts';

export type Deciding = ReturnType<typeof useDeciding>;

export function useDeciding(suspension: Suspension, learn: (heard: Suspension[]) => void) {
  const { api, name } = useMembership();
  const [seenWaiting] = useState(() => new Set(waitingIn(suspension).map(({ call_id }) => call_id)));
  const [sent] = useState(() => new Set<string>());
  const [drafting, setDrafts] = useState<ReadonlySet<string>>(new Set());
  const [isBusy, setBusy] = useState(false);
  const [refusal, setRefusal] = useState<{ from: string; message: string }>();

  /** `from` names the part of the page that shows a refusal. */
  async function send(from: string, decisions: CallDecision[]) {
    setBusy(true);
    setRefusal(undefined);
    for (const { call_id } of decisions) sent.add(call_id);
    try {
      learn([await api.decide(suspension, decisions)]);
    } catch (thrown) {
      const error = thrown as ApiError;
      // After a lost connection the decision may have arrived all the same.
      if (!error.isPassing) for (const { call_id } of decisions) sent.delete(call_id);
      setRefusal({ from, message: plainly(error) });
      if (error.isTooLate) learn([await api.suspension(suspension.id).catch(() => suspension)]);
    }
    setBusy(false);
  }

  return {
    isBusy,
    /** The calls with an edit or a reason in the making. */
    drafting,
    setDrafting: (callId: string, isDrafting: boolean) =>
      setDrafts(new Set(isDrafting ? [...drafting, callId] : [...drafting].filter((id) => id !== callId))),
    send,
    problemAt: (from: string) => (refusal?.from === from ? refusal.message : undefined),
    clearProblem: () => setRefusal(undefined),
    wasSent: ({ call_id }: SuspendedCall) => sent.has(call_id),
    /** Whether someone else decided the call while it was on show here. */
    wasForestalled: ({ call_id, kind, decision }: SuspendedCall) =>
      seenWaiting.has(call_id) &&
      kind !== 'client' &&
      decision?.by !== 'expiry' &&
      !(sent.has(call_id) && decision?.by === name),
  };
}

/** A refusal is shown at its call, so it need not name it. */
function plainly({ message, isPassing }: ApiError): string {
  if (isPassing) return `${message} It is safe to send this again.`;
  return message.replace(/^The decision on \S+ \(.*?\) does not fit:/, 'This does not fit:');
}
