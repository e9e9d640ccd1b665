import { hash } from 'node:crypto';
import { lastingNameOf } from '../access/issued-keys.ts';
import { digestOf } from '../protocol/digest.ts';
import { childId } from '../protocol/ids.ts';
import { recordKind } from './format.ts';
import type { RunState } from './run-state.ts';

/* The mark of a call over MCP whose result no client has had. The same call finds its run by it. */

export interface Undelivered {
  /** The first response of its run. */
  responseId: string;
  /** The label by which it is found once its key has been renamed. */
  byKeyValue: string;
  /** Set while an instance sends the result: whether a repeat is a new call depends on how that ends. */
  sendingUntil?: number;
}

export const undeliveredMarks = recordKind<Undelivered>('undelivered');

/** Where the mark of this key's call is. The arguments count by their value, whatever the order of their keys. */
export function placeOfCall(
  caller: RunState['caller'],
  call: { toolset: string; name: string; args: unknown },
) {
  const digest = digestOf([call.toolset, call.name, call.args]);
  return {
    id: childId('mcp', hash('sha256', JSON.stringify([lastingNameOf(caller), digest])), ''),
    byKeyValue: `${caller.fingerprint}:${digest}`,
  };
}
