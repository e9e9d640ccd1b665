import { useCallback, useEffect, useState } from 'preact/hooks';
import { followSuspensions, laterOf } from '../../client/review/follow-suspensions.ts';
import type { Suspension } from '../../src/protocol/suspension.ts';
import { useMembership, useSession } from './session.ts';

const HIDDEN_POLL_MS = 20_000;

type Known = ReadonlyMap<string, Suspension>;
export type Suspensions = ReturnType<typeof useSuspensions>;

/** All that waits, kept live, and whatever else the page has heard of. */
export function useSuspensions(isAllowed: boolean) {
  const { api } = useMembership();
  const { onRefused } = useSession();
  const [known, setKnown] = useState<Known>(new Map());
  // Counts connections. What was fetched before the latest may have missed a change.
  const [epoch, setEpoch] = useState(0);
  const [isLost, setLost] = useState(false);
  const isHidden = useHidden();

  const learn = useCallback((heard: Suspension[]) => setKnown((before) => merged(before, heard)), []);

  useEffect(() => {
    if (!isAllowed) return;
    const stop = new AbortController();
    function onList(pending: Suspension[]) {
      if (stop.signal.aborted) return;
      const listed = new Set(pending.map(({ id }) => id));
      const isCurrent = ({ id, status }: Suspension) => status !== 'pending' || listed.has(id);
      setKnown((before) => merged(new Map([...before].filter(([, one]) => isCurrent(one))), pending));
      setEpoch((count) => count + 1);
      setLost(false);
    }
    const onLost = () => setLost(true);

    // A browser has six connections to a host, so hidden tabs that kept a stream each would block the rest.
    if (isHidden) {
      const look = () => api.suspensions({ status: 'pending' }).then(onList, onLost);
      const timer = setInterval(look, HIDDEN_POLL_MS);
      stop.signal.addEventListener('abort', () => clearInterval(timer));
      look();
    } else {
      followSuspensions(api, { onList, onLost, onChange: (heard) => learn([heard]) }, stop.signal).catch(
        onRefused,
      );
    }
    return () => stop.abort();
  }, [api, isAllowed, isHidden]);

  return { known, epoch, isLost, learn };
}

function merged(before: Known, heard: Suspension[]): Known {
  const after = new Map(before);
  for (const suspension of heard) after.set(suspension.id, laterOf(after.get(suspension.id), suspension));
  return after;
}

function useHidden(): boolean {
  const [isHidden, setHidden] = useState(document.hidden);
  useEffect(() => {
    const update = () => setHidden(document.hidden);
    update();
    document.addEventListener('visibilitychange', update);
    return () => document.removeEventListener('visibilitychange', update);
  }, []);
  return isHidden;
}
