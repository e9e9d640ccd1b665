import { UpstreamFailure } from '../../src/routing/failure.ts';

/** The names of the functions that a request offered. */
export class OfferedNames {
  readonly #names: readonly string[];

  constructor(functions: readonly { name: string }[]) {
    this.#names = functions.map(({ name }) => name);
  }

  has(name: string): boolean {
    return this.#names.includes(name);
  }

  hasLonger(start: string): boolean {
    return this.#names.some((name) => name.length > start.length && name.startsWith(start));
  }

  hasStart(start: string): boolean {
    return this.has(start) || this.hasLonger(start);
  }
}

/**
 * A function's name as it arrives. A server may send it in pieces, repeat it whole, or send all of it so far,
 * and does not say which. The names on offer tell.
 */
export class CallName {
  readonly #offered: OfferedNames;
  /** What the pieces so far may spell. One that leads to no offered name is kept only if none does. */
  #readings = [''];

  constructor(offered: OfferedNames) {
    this.#offered = offered;
  }

  /** The likeliest reading. */
  get text(): string {
    return this.#readings.find((name) => this.#offered.has(name)) ?? this.#readings[0] ?? '';
  }

  get isOffered(): boolean {
    return this.#offered.has(this.text);
  }

  /** Whether a further piece could make it the name of another tool. */
  get mayGrow(): boolean {
    return this.#readings.some((name) => this.#offered.hasLonger(name));
  }

  /** Whether it is still an offered name, or the start of one, with `piece`. */
  fits(piece: string): boolean {
    return this.#readingsWith(piece).some((name) => this.#offered.hasStart(name));
  }

  add(piece: string): void {
    if (!piece) return;
    const readings = this.#readingsWith(piece);
    const fitting = readings.filter((name) => this.#offered.hasStart(name));
    this.#readings = fitting.length > 0 ? fitting : readings.slice(0, 1);
  }

  /** The name, for good. */
  settle(): string {
    const [first, second] = this.#readings.filter((name) => this.#offered.has(name));
    if (second)
      throw new UpstreamFailure(
        'bad_generation',
        `The provider sent a tool's name in pieces that spell both \`${first}\` and \`${second}\`.`,
      );
    this.#readings = [this.text];
    return this.text;
  }

  #readingsWith(piece: string): string[] {
    const readings = this.#readings.flatMap((name) =>
      piece.startsWith(name) ? [piece, name + piece] : [name + piece],
    );
    return [...new Set(readings)];
  }
}
