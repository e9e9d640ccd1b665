import { useEffect, useState } from 'preact/hooks';
import type { ApiError } from '../../client/review/api.ts';
import { useChanges } from './changes.ts';
import { type Membership, useSession } from './session.ts';

/** Between two loads of one tenant, so that a burst of changes costs few requests. */
const REST_MS = 400;
const TIMEOUT_MS = 30_000;

interface Loading {
  /** Names what is loaded. Another key starts afresh. */
  key: string;
  memberships: Membership[];
  load(membership: Membership, signal: AbortSignal): Promise<void>;
  /** Whether a change to this suspension calls for another load. Without it, there is only one. */
  dependsOn?(id: string): boolean;
}

/** Loads from each tenant in turn, on one connection, and again after changes. Gives the failures, by tenant. */
export function useLoading({ key, memberships, load, dependsOn }: Loading): ReadonlyMap<string, string> {
  const { onRefused } = useSession();
  const changes = useChanges();
  const [failed, setFailed] = useState({ key, problems: new Map<string, string>() });

  useEffect(() => {
    const stop = new AbortController();
    const stale = new Set(memberships);
    const problems = new Map<string, string>();
    let isLoading = false;

    async function loadOne(membership: Membership) {
      try {
        await load(membership, AbortSignal.any([stop.signal, AbortSignal.timeout(TIMEOUT_MS)]));
        problems.delete(membership.tenant);
      } catch (thrown) {
        const error = thrown as ApiError;
        if (error.status === 401) onRefused(error);
        problems.set(membership.tenant, error.message);
      }
      if (!stop.signal.aborted) setFailed({ key, problems: new Map(problems) });
    }
    async function loadStale() {
      isLoading = true;
      for (const membership of stale) {
        if (stop.signal.aborted) return;
        stale.delete(membership);
        await loadOne(membership);
        if (stale.has(membership)) await new Promise((resolve) => setTimeout(resolve, REST_MS));
      }
      isLoading = false;
    }

    const stopListening = changes.listen((membership, id) => {
      if (!dependsOn || !memberships.includes(membership) || (id && !dependsOn(id))) return;
      stale.add(membership);
      if (!isLoading) loadStale();
    });
    loadStale();
    return () => {
      stopListening();
      stop.abort();
    };
  }, [key, memberships.map(({ tenant }) => tenant).join()]);

  return failed.key === key ? failed.problems : new Map();
}
