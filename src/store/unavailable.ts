import { GatewayError } from '../protocol/errors.ts';
import type { Store } from './store.ts';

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
