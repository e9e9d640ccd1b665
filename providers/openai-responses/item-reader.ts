import type { JsonObject } from '../../src/protocol/json.ts';
import type { Emit } from '../dialect.ts';
import type { Aliases } from './to-tools.ts';

/** Reads one output item. A whole answer is read as items that close without any event. */
export interface ItemReader {
  /** False for an event that it cannot pass on. Events may come after `close` too. */
  event(event: JsonObject): boolean;
  /** Gives what the events had not. An item that was cut is left open, for `finish` to mark. */
  close(final: JsonObject, isCut: boolean): void;
  /** Whether more may yet come that a closed item could not take, though the provider calls it done. */
  isPremature?(final: JsonObject): boolean;
  /** Its final form, if that is known before the provider gives it. The next item can then stream. */
  foreseeFinal?(): JsonObject | undefined;
  /** After `close`: gives what a later form of the item adds. */
  amend?(later: JsonObject): void;
}

export interface ItemContext {
  emit: Emit;
  aliases: Aliases;
  leaveOut(what: string): void;
}
