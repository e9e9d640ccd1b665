import { isJsonObject, tryParseJson } from '../../../src/protocol/json.ts';

const OPENING = /^\s*\{\s*"input"\s*:\s*"/;
const MAX_OPENING_LENGTH = 64;
/** A run of plain characters or one whole escape. */
const PIECE = /[^"\\]+|\\u[\s\S]{4}|\\[^u]/y;

/** Reads a custom tool's raw input out of the arguments `{"input": "…"}` while they stream. */
export class CustomInput {
  private place: 'before' | 'inside' | 'after' = 'before';
  private unread = '';
  /** The first half of a surrogate pair, which must not go out alone. */
  private halfCharacter = '';

  /** Whether the input had begun and has not reached its closing quote. */
  get isUnfinished(): boolean {
    return this.place === 'inside';
  }

  /** The input that this fragment adds. */
  push(fragment: string): string {
    if (this.place === 'after') return '';
    const mayOpen = this.place === 'before' && this.unread.length < MAX_OPENING_LENGTH;
    this.unread += fragment;
    if (this.place === 'before') {
      const opening = mayOpen ? OPENING.exec(this.unread) : null;
      if (!opening) return '';
      this.unread = this.unread.slice(opening[0].length);
      this.place = 'inside';
    }
    return this.decode();
  }

  /** The input of a model that did not keep to the wrapper: its one string, else all that it wrote. */
  end(): string {
    if (this.place !== 'before') return '';
    const parsed = tryParseJson(this.unread);
    if (typeof parsed === 'string') return parsed;
    if (!isJsonObject(parsed)) return this.unread;
    const values = 'input' in parsed ? [parsed.input] : Object.values(parsed);
    if (values.length > 1) return this.unread;
    const [value = ''] = values;
    return typeof value === 'string' ? value : JSON.stringify(value);
  }

  private decode(): string {
    let text = this.halfCharacter;
    let position = 0;
    PIECE.lastIndex = 0;
    for (let match = PIECE.exec(this.unread); match; match = PIECE.exec(this.unread)) {
      const [piece] = match;
      // An escape that JSON does not have is kept as written: models leave `\d` unescaped.
      text += piece.startsWith('\\') ? (tryParseJson(`"${piece}"`) ?? piece) : piece;
      position += piece.length;
    }
    this.unread = this.unread.slice(position);
    if (this.unread.startsWith('"')) this.place = 'after';
    this.halfCharacter = this.place === 'inside' && /[\ud800-\udbff]$/.test(text) ? text.slice(-1) : '';
    return this.halfCharacter ? text.slice(0, -1) : text;
  }
}
