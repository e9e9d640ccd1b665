import type { JsonObject } from '../../src/protocol/json.ts';
import { asText } from '../answer/lenient-fields.ts';
import type { Emit } from '../dialect.ts';
import type { Aliases } from './to-tools.ts';

/** Reads one output item. A whole answer is read as items that close without any event. */
export interface ItemReader {
  /** False for an event that it cannot pass on. */
  event(event: JsonObject): boolean;
  /** Gives what the events had not. An item that was cut is left open, for `finish` to mark. */
  close(final: JsonObject, isCut: boolean): void;
}

export interface ItemContext {
  emit: Emit;
  aliases: Aliases;
  leaveOut(what: string): void;
}

/** What the whole text adds to its deltas. Some servers send few deltas, or none. */
export function restOf(whole: unknown, streamed: string): string {
  const text = asText(whole);
  return text.length > streamed.length && text.startsWith(streamed) ? text.slice(streamed.length) : '';
}
