import type { Clock } from '../protocol/clock.ts';
import type { Store } from './store.ts';

/** Messages may be lost, so a watcher looks for itself this often. */
const POLL_MS = 1000;

export async function watch(store: Store, clock: Clock, topic: string, hear?: (message: string) => void) {
  let missed = false;
  let endWait: (() => void) | undefined;

  function wake() {
    missed = !endWait;
    endWait?.();
  }

  /** Waits until there may be news. A message that came since the last call ends the wait at once. */
  function next(atMostMs = POLL_MS) {
    return new Promise<void>((resolve) => {
      const cancel = clock.after(Math.min(atMostMs, POLL_MS), wake);
      endWait = () => {
        endWait = undefined;
        cancel();
        resolve();
      };
      if (missed) wake();
    });
  }

  const stop = await store.subscribe(topic, (message) => {
    hear?.(message);
    wake();
  });
  return { next, wake, stop };
}
