import type { Clock } from '../../src/protocol/clock.ts';

const RENEW_AHEAD_MS = 5 * 60_000;
/** A credential must still be good when its request arrives. */
const TRAVEL_MS = 30_000;
const PAUSE_AFTER_FAILURE_MS = 10_000;

export interface Expiring<T> {
  value: T;
  expiresAt: number;
}

/**
 * Keeps a short-lived credential. Callers share one fetch, and wait only when there is none to use: it is renewed
 * ahead of its end, so a short outage of its issuer goes unnoticed.
 */
export function renewing<T>(
  fetch: () => Promise<Expiring<T>>,
  { clock, timeoutMs }: { clock: Clock; timeoutMs: number },
): () => T | Promise<T> {
  let held: { value: T; renewAt: number; usableUntil: number } | undefined;
  let fetching: Promise<T> | undefined;

  async function renew(): Promise<T> {
    let cancelTimer: (() => void) | undefined;
    const timeOut = new Promise<never>((_resolve, reject) => {
      const giveUp = () => reject(new Error(`no token came within ${timeoutMs} ms (timeouts.connect).`));
      if (timeoutMs > 0) cancelTimer = clock.after(timeoutMs, giveUp);
    });
    try {
      const { value, expiresAt } = await Promise.race([fetch(), timeOut]);
      const life = expiresAt - clock.now();
      const renewAt = expiresAt - Math.min(RENEW_AHEAD_MS, life / 2);
      held = { value, renewAt, usableUntil: expiresAt - Math.min(TRAVEL_MS, life / 10) };
      return value;
    } catch (error) {
      if (held) held.renewAt = clock.now() + PAUSE_AFTER_FAILURE_MS;
      throw error;
    } finally {
      cancelTimer?.();
      fetching = undefined;
    }
  }

  function renewOnce(): Promise<T> {
    fetching ??= renew();
    return fetching;
  }

  return () => {
    const now = clock.now();
    if (!held || now >= held.usableUntil) return renewOnce();
    // A failure that lasts is told to the first call that has nothing left to use.
    if (now >= held.renewAt) renewOnce().catch(() => {});
    return held.value;
  };
}
