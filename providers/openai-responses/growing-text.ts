import { asText } from '../answer/lenient-fields.ts';

/**
 * A text that a provider tells in deltas and then whole, though some servers send few deltas, and some send
 * the last ones after the whole. Each method gives what is new.
 */
export class GrowingText {
  told = '';
  /** How far the deltas have come. */
  #heard = 0;

  add(given: unknown): string {
    const delta = asText(given);
    const known = this.told.length - this.#heard;
    this.#heard += delta.length;
    const fresh = known > 0 ? delta.slice(known) : delta;
    this.told += fresh;
    return fresh;
  }

  reach(whole: unknown): string {
    const text = asText(whole);
    if (text.length <= this.told.length || !text.startsWith(this.told)) return '';
    const rest = text.slice(this.told.length);
    this.told = text;
    return rest;
  }
}
