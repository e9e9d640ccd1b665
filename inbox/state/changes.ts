import { createContext } from 'preact';
import { useContext, useEffect, useState } from 'preact/hooks';
import { followChanges } from '../../client/review/follow-suspensions.ts';
import { type Membership, useSession } from './session.ts';

const POLL_MS = 5000;
const HIDDEN_POLL_MS = 20_000;
/** No event tells how an approved call ended, or that the reader's groups have changed. */
const STREAMED_POLL_MS = 15_000;

/** Hears that a suspension may have changed, or without `id` that any of the tenant's may have. */
type Listener = (membership: Membership, id?: string) => void;

export interface Changes {
  tell: Listener;
  /** Gives the function that stops listening. */
  listen(listener: Listener): () => void;
}

export function createChanges(): Changes {
  const listeners = new Set<Listener>();
  return {
    tell(membership, id) {
      for (const listener of listeners) listener(membership, id);
    },
    listen(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
  };
}

export const ChangesContext = createContext<Changes | undefined>(undefined);
export const useChanges = () => useContext(ChangesContext) as Changes;

/**
 * Tells `changes` of these tenants' news, and gives whether the connection is lost. A browser has six connections
 * to a host for all its tabs, so only a visible tab keeps a stream, for one tenant. The others are polled.
 */
export function useFollowing(memberships: Membership[], changes: Changes): boolean {
  const { onRefused } = useSession();
  const [isLost, setLost] = useState(false);
  const isHidden = useHidden();

  useEffect(() => {
    const stop = new AbortController();
    const [streamed] = isHidden ? [] : memberships;
    for (const membership of memberships) {
      const visibleMs = membership === streamed ? STREAMED_POLL_MS : POLL_MS;
      const timer = setInterval(() => changes.tell(membership), isHidden ? HIDDEN_POLL_MS : visibleMs);
      stop.signal.addEventListener('abort', () => clearInterval(timer));
    }
    if (streamed) {
      const follower = {
        onReady() {
          setLost(false);
          for (const membership of memberships) changes.tell(membership);
        },
        onChange: ({ id }: { id: string }) => changes.tell(streamed, id),
        onLost: () => setLost(true),
      };
      followChanges(streamed.api, follower, stop.signal).catch(onRefused);
    }
    return () => stop.abort();
  }, [isHidden]);

  return isLost;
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
