import { type Clock, pause } from '../protocol/clock.ts';
import { GatewayError, hasCode } from '../protocol/errors.ts';
import type { Store } from './store.ts';

const RETRY_MS = 100;

/** `reason` reaches the caller, so it names no path, address or credential; `cause` goes to the log. */
export function storeUnavailable(reason: string, cause?: unknown): GatewayError {
  return new GatewayError('store_unavailable', `The store is unavailable: ${reason}.`, {
    headers: { 'retry-after': '1' },
    cause,
  });
}

/** Refuses at once, before any work is done that could not be stored. */
export function requireStore(store: Store): void {
  if (!store.available) throw storeUnavailable('the gateway has no connection to it');
}

/** Tries again for as long as the store is away, until `givesUp`. */
export async function throughOutage<Result>(
  clock: Clock,
  givesUp: () => boolean,
  work: () => Promise<Result>,
) {
  for (;;) {
    try {
      return await work();
    } catch (error) {
      if (!hasCode(error, 'store_unavailable') || givesUp()) throw error;
      await pause(clock, RETRY_MS);
    }
  }
}
