import { useEffect } from 'preact/hooks';
import type { ReviewedSuspension } from '../../src/protocol/review.ts';
import { useChanges } from './changes.ts';
import type { Listed } from './listing.ts';

const RECHECK_MS = 2000;

export const isRunning = ({ calls }: ReviewedSuspension): boolean =>
  calls.some(({ outcome }) => outcome === 'running');

/** Has those with a running call loaded again until it has ended, as no event tells of that. */
export function useRecheck(requests: Listed<ReviewedSuspension>[]): void {
  const changes = useChanges();
  const running = requests.filter(({ entry }) => isRunning(entry));
  useEffect(() => {
    if (running.length === 0) return;
    const timer = setInterval(() => {
      for (const { entry, membership } of document.hidden ? [] : running) changes.tell(membership, entry.id);
    }, RECHECK_MS);
    return () => clearInterval(timer);
  }, [running.map(({ entry }) => entry.id).join()]);
}
