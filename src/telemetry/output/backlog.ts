const FIRST_SIZE = 16 * 1024;
const NOTHING = Buffer.alloc(0);

/** Bytes that wait to be written. They are copied in, so that no piece keeps a larger string or buffer alive. */
export class Backlog {
  #space = NOTHING;
  #length = 0;

  get bytes(): Buffer {
    return this.#space.subarray(0, this.#length);
  }

  get isEmpty(): boolean {
    return this.#length === 0;
  }

  /** Adds nothing, and gives false, if that would make it longer than `most`. */
  add(piece: string | Uint8Array, most: number): boolean {
    const length = this.#length + Buffer.byteLength(piece);
    if (length > most) return false;
    if (length > this.#space.length) {
      const space = Buffer.allocUnsafeSlow(Math.min(Math.max(2 * length, FIRST_SIZE), most));
      space.set(this.bytes);
      this.#space = space;
    }
    if (typeof piece === 'string') this.#space.write(piece, this.#length);
    else this.#space.set(piece, this.#length);
    this.#length = length;
    return true;
  }

  take(): Buffer {
    const { bytes } = this;
    this.#space = NOTHING;
    this.#length = 0;
    return bytes;
  }
}
