import type { Writable } from 'node:stream';
import type { Needs } from '../../src/run/services.ts';

/** Waits for a reader that is behind, and drops one that takes too long. */
export function awaitReader(
  { clock, config }: Needs<'clock' | 'config'>,
  stream: Writable,
  event: 'drain' | 'finish',
): Promise<void> {
  return new Promise((resolve) => {
    const cancelTimer = clock.after(config.limits.stalled_reader, () => stream.destroy());
    function done() {
      cancelTimer();
      stream.off(event, done).off('close', done);
      resolve();
    }
    stream.on(event, done).on('close', done);
  });
}
