import { closeSync, openSync, readSync } from 'node:fs';

const HEADER_BYTES = 32;
const FRAME_HEADER_BYTES = 24;

/**
 * Learns from the WAL which pages have been written. SQLite locks the database and its shared memory
 * but not this file, so closing a descriptor of it drops no lock.
 */
export class WalFollower {
  readonly #descriptor: number;
  readonly #header = Buffer.alloc(HEADER_BYTES);
  #salt: bigint | undefined;
  #offset = HEADER_BYTES;

  constructor(path: string) {
    this.#descriptor = openSync(path, 'r');
  }

  /** Adds the pages written since the last call. Call it under the write lock, before a write starts the WAL over. */
  addWritten(pages: Set<number>): void {
    const header = this.#header;
    if (!this.#read(0, HEADER_BYTES)) return;
    const frameBytes = FRAME_HEADER_BYTES + header.readUInt32BE(8);
    const salt = header.readBigUInt64BE(16);
    if (salt !== this.#salt) [this.#salt, this.#offset] = [salt, HEADER_BYTES];
    for (let at = this.#offset; this.#read(at, FRAME_HEADER_BYTES); at += frameBytes) {
      if (header.readBigUInt64BE(8) !== salt) return;
      pages.add(header.readUInt32BE(0));
      // Frames past the last commit were rolled back, and will be overwritten.
      if (header.readUInt32BE(4) > 0) this.#offset = at + frameBytes;
    }
  }

  close(): void {
    closeSync(this.#descriptor);
  }

  #read(position: number, bytes: number): boolean {
    return readSync(this.#descriptor, this.#header, 0, bytes, position) === bytes;
  }
}
