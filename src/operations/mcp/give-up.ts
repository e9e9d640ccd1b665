import type { Caller } from '../../access/keyring.ts';
import { digestOf } from '../../protocol/digest.ts';
import type { Needs } from '../../run/services.ts';

/*
 * In the session-based versions a client that gives up on a request may keep its stream open, and says so in
 * another request, which any instance may get. A result sent on that stream would pass for delivered.
 */

export interface SessionRequest {
  caller: Caller;
  session: string;
  requestId: unknown;
}

const topicOf = ({ caller, session, requestId }: SessionRequest) =>
  `mcp:${digestOf([caller.tenant, caller.name, session, requestId])}`;

export const announceGivingUp = ({ store }: Needs<'store'>, request: SessionRequest): void =>
  store.publish(topicOf(request), '');

/** Gives the function that stops listening. */
export const onGivingUp = ({ store }: Needs<'store'>, request: SessionRequest, listener: () => void) =>
  store.subscribe(topicOf(request), listener);
