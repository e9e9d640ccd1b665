import { isJsonObject, tryParseJson } from '../../src/protocol/json.ts';
import { isBlank } from '../history/fit-content.ts';

/** What servers send while they have no arguments yet, and also for a call that has none. */
const PLACEHOLDER = /^\s*(\{\s*\}|null|"")\s*$/;
const LEADING_PLACEHOLDER = /^\s*(\{\s*\}|null|"")\s*(?=\{)/;
const BARELY_BEGUN = /^\s*(\{\s*)?$/;
const LONGEST_PLACEHOLDER = 32;
/** Pieces that outweigh the latest restart by more than this were not meant to be joined. */
const MOST_JOINED_SURPLUS = 1000;

/**
 * A call's arguments as they arrive. A server may send them in pieces, after a placeholder, once more at the end,
 * or all of them so far each time, and does not say which. Only what holds under every reading is shown early.
 */
export class CallArguments {
  #joined = '';
  /** The other reading, once a piece has begun with all that came before it. `{"a":` and `{"a":1}` allow both. */
  #restarted: string | undefined;
  /** Whether they are more than a placeholder, or the start of one. */
  #hasContent = false;
  // These are kept apart because looking into a string that was built piece by piece copies all of it.
  #endsWithBrace = false;
  #unshown = '';
  #shownLength = 0;

  /** The likeliest reading. */
  get text(): string {
    if (this.#restarted === undefined) return this.#joined;
    return tryParseJson(this.#joined) === undefined ? this.#restarted : this.#joined;
  }

  get isPlaceholder(): boolean {
    return !this.#hasContent && PLACEHOLDER.test(this.#joined);
  }

  get isWhole(): boolean {
    return this.isPlaceholder || (this.#endsWithBrace && tryParseJson(this.text) !== undefined);
  }

  /** Whether they may yet turn out to be others, even if they are whole. */
  get isInDoubt(): boolean {
    return !this.#hasContent || this.#restarted !== undefined;
  }

  /** Whether `piece` adds nothing to arguments that are whole. */
  isRepeatedBy(piece: string): boolean {
    if (piece === this.#joined || piece === this.#restarted)
      return isJsonObject(tryParseJson(piece)) || this.isPlaceholder;
    return PLACEHOLDER.test(piece) && this.isWhole;
  }

  add(piece: string): void {
    if (!isBlank(piece)) this.#endsWithBrace = piece.trimEnd().endsWith('}');
    if (!this.#hasContent) {
      this.#begin(piece);
      return;
    }
    const before = this.#restarted ?? this.#joined;
    this.#joined += piece;
    if (piece.length >= before.length && piece.startsWith(before)) {
      this.#restarted = piece;
      if (this.#joined.length > 2 * piece.length + MOST_JOINED_SURPLUS) this.#joined = piece;
    } else if (this.#restarted !== undefined) this.#restarted += piece;
    else this.#unshown += piece;
  }

  /** What has become certain since the last time. */
  takeCertain(): string {
    const certain = this.#unshown;
    this.#unshown = '';
    this.#shownLength += certain.length;
    return certain;
  }

  /** All that has not been taken, once no more will come. */
  takeRest(): string {
    if (!this.#hasContent) return this.isPlaceholder ? '{}' : this.#joined.trim();
    if (this.#restarted !== undefined) this.#unshown = this.text.slice(this.#shownLength);
    return this.takeCertain();
  }

  #begin(piece: string): void {
    // No JSON begins with two braces, so the second starts it again.
    const restarts = BARELY_BEGUN.test(this.#joined) && piece.trimStart().startsWith('{');
    this.#joined = (restarts ? piece : this.#joined + piece).replace(LEADING_PLACEHOLDER, '');
    this.#hasContent =
      this.#joined.length > LONGEST_PLACEHOLDER || !(BARELY_BEGUN.test(this.#joined) || this.isPlaceholder);
    if (this.#hasContent) this.#unshown = this.#joined;
  }
}
