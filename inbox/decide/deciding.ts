import { useState } from 'preact/hooks';
import type { ApiError, CallDecision } from '../../client/review/api.ts';
import { waitingIn } from '../../client/review/wording.ts';
import type { ReviewedSuspension } from '../../src/protocol/review.ts';
import type { SuspendedCall } from '../../src/protocol/suspension.ts';
import { useChanges } from '../state/changes.ts';
import type { Request } from '../state/open-request.ts';
import { usePause } from './pause.ts';
import { requireUnchanged } from './unchanged.ts';

export type Deciding = ReturnType<typeof useDeciding>;

export function useDeciding(
  { entry: suspension, membership }: Request,
  onDecided: (decided: Request) => void,
) {
  const { api, name } = membership;
  const changes = useChanges();
  const [seenWaiting] = useState(() => new Set(waitingIn(suspension).map(({ call_id }) => call_id)));
  const [sent] = useState(() => new Set<string>());
  const [drafting, setDrafts] = useState<ReadonlySet<string>>(new Set());
  const [isSending, setSending] = useState(false);
  const [refusal, setRefusal] = useState<{ from: string; message: string }>();
  const [read, setRead] = useState(
    () => new Map(suspension.calls.map((call) => [call.call_id, call.revision ?? 0])),
  );
  const reader = membership.person ?? name;
  // Whatever could move a button, or change what it does.
  const isPaused = usePause(
    JSON.stringify([
      [...read],
      suspension.calls.map((call) => [
        call.decision,
        call.revision,
        call.votes,
        call.may,
        call.rule,
        call.escalation,
      ]),
    ]),
  );

  /** `from` names the part of the page that shows a refusal. */
  async function attempt(from: string, act: () => Promise<ReviewedSuspension>, callIds: string[] = []) {
    setSending(true);
    setRefusal(undefined);
    for (const id of callIds) sent.add(id);
    try {
      onDecided({ entry: await act(), membership });
    } catch (thrown) {
      const error = thrown as ApiError;
      // After a lost connection the decision may have arrived all the same.
      if (!error.isPassing) for (const id of callIds) sent.delete(id);
      setRefusal({ from, message: plainly(error) });
      changes.tell(membership, suspension.id);
    }
    setSending(false);
  }

  return {
    isBusy: isSending || isPaused,
    /** The calls with an edit or a reason in the making. */
    drafting,
    setDrafting: (callId: string, isDrafting: boolean) =>
      setDrafts(new Set(isDrafting ? [...drafting, callId] : [...drafting].filter((id) => id !== callId))),
    /** Each goes with the revision of its call that is on show. */
    send: (from: string, decisions: CallDecision[]) =>
      attempt(
        from,
        () => api.decide(suspension, decisions),
        decisions.map(({ call_id }) => call_id),
      ),
    cancel: (from: string) =>
      attempt(from, () => requireUnchanged(api, suspension).then(() => api.cancel(suspension))),
    problemAt: (from: string) => (refusal?.from === from ? refusal.message : undefined),
    clearProblem: () => setRefusal(undefined),
    /** Whether someone else has changed what an approval would be for, since the reader last looked. */
    isUnread: ({ call_id, revision = 0, votes }: SuspendedCall) =>
      revision !== (read.get(call_id) ?? 0) && votes?.[0]?.by !== reader,
    markRead({ call_id, revision = 0 }: SuspendedCall) {
      setRead(new Map(read).set(call_id, revision));
      setRefusal(undefined);
    },
    wasSent: ({ call_id }: SuspendedCall) => sent.has(call_id),
    /** Whether someone else decided the call while it was on show here, other than by joining the reader's vote. */
    wasForestalled: ({ call_id, kind, decision, approvals }: SuspendedCall) =>
      seenWaiting.has(call_id) &&
      kind !== 'client' &&
      decision?.by !== 'expiry' &&
      !approvals?.by.includes(reader) &&
      !(sent.has(call_id) && decision?.by === name),
  };
}

/** A refusal is shown at its call, so it need not name it. */
export function plainly({ message, isPassing }: ApiError): string {
  if (isPassing) return `${message} It is safe to send this again.`;
  return message
    .replace(/^The decision on \S+ \(.*?\) does not fit:/, 'This does not fit:')
    .replace(/^\S+ \(.*?\) was (?=changed|decided)/, 'This was ');
}
