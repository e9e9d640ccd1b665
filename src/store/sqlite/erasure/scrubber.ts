import { storeUnavailable } from '../../unavailable.ts';
import type { Connection, Statement } from '../connection.ts';
import {
  isTreePage,
  MOST_PAGES,
  type Overflow,
  overflowsOf,
  type Range,
  unusedRanges,
} from './page-format.ts';

const READS_PER_SLICE = 512;
const ZEROS = Buffer.alloc(65_536);
const [FREE, FREE_LIST] = [1, 2];

const corrupt = () => storeUnavailable('its file is corrupt and needs a backup restored');

/**
 * Zeroes the bytes of pages that SQLite does not use. `secure_delete` alone leaves some: the copies of rows
 * that moved as a tree was balanced, and all that was freed by a program which runs without it.
 */
export class Scrubber {
  readonly #selectPage: Statement<[Buffer]>;
  readonly #updatePage: Statement<never>;
  readonly #countPages: Statement<[number]>;
  #usableSize = 0;
  #reads = 0;

  constructor(connection: Connection) {
    this.#selectPage = connection.prepare('SELECT data FROM sqlite_dbpage WHERE pgno = ?');
    this.#updatePage = connection.prepare('UPDATE sqlite_dbpage SET data = ? WHERE pgno = ?');
    this.#countPages = connection.prepare('SELECT page_count FROM pragma_page_count');
  }

  pageCount(): number {
    return this.#countPages.get([])?.[0] ?? 0;
  }

  /** Scrubs as many of these pages as take a moment, and gives those. Call it inside a write transaction. */
  scrubSome(numbers: Iterable<number>, atLeast: number): number[] {
    const pageCount = this.pageCount();
    if (pageCount >= MOST_PAGES) throw storeUnavailable('its file is too large to erase deleted bytes from');
    const header = this.#read(1);
    this.#usableSize = header.length - header.readUInt8(20);
    const uses = this.#freePages(header, pageCount);
    // With `auto_vacuum`, pages at this interval map the others, and can look like a tree's.
    const mapEvery = header.readUInt32BE(52) > 0 ? Math.floor(this.#usableSize / 5) + 1 : undefined;
    const done: number[] = [];
    this.#reads = 0;
    for (const number of numbers) {
      if (this.#reads >= READS_PER_SLICE && done.length >= atLeast) break;
      const isMap = mapEvery !== undefined && (number - 2) % mapEvery === 0;
      // The first page holds only the schema.
      if (number > 1 && number <= pageCount && !isMap) this.#scrub(number, uses[number]);
      done.push(number);
    }
    return done;
  }

  #freePages(header: Buffer, pageCount: number): Uint8Array {
    const uses = new Uint8Array(pageCount + 1);
    for (let number = header.readUInt32BE(32); number > 0; ) {
      if (uses[number] !== 0) throw corrupt();
      const list = this.#read(number);
      uses[number] = FREE_LIST;
      for (let at = list.readUInt32BE(4); at > 0; at--) uses[list.readUInt32BE(4 + 4 * at)] = FREE;
      number = list.readUInt32BE(0);
    }
    return uses;
  }

  #scrub(number: number, use: number | undefined): void {
    const page = this.#read(number);
    if (use === FREE) this.#zero(number, page, [[0, this.#usableSize]]);
    else if (use === FREE_LIST) this.#zero(number, page, [[8 + 4 * page.readUInt32BE(4), this.#usableSize]]);
    else if (isTreePage(page)) {
      this.#zero(number, page, unusedRanges(page));
      for (const overflow of overflowsOf(page, this.#usableSize)) this.#scrubEnd(overflow);
    }
  }

  /** Past the end of the value, a chain's last page has whatever it held before. */
  #scrubEnd({ firstPage, bytes }: Overflow): void {
    const bytesPerPage = this.#usableSize - 4;
    if (bytes % bytesPerPage === 0) return;
    let number = firstPage;
    for (let left = bytes; left > bytesPerPage; left -= bytesPerPage)
      number = this.#read(number).readUInt32BE(0);
    const last = this.#read(number);
    if (last.readUInt32BE(0) !== 0) throw corrupt();
    this.#zero(number, last, [[4 + (bytes % bytesPerPage), this.#usableSize]]);
  }

  #zero(number: number, page: Buffer, ranges: Range[]): void {
    if (ranges.some(([from, to]) => from > to || to > this.#usableSize)) throw corrupt();
    const littered = ranges.filter(([from, to]) => page.compare(ZEROS, 0, to - from, from, to) !== 0);
    for (const [from, to] of littered) page.fill(0, from, to);
    if (littered.length > 0) this.#updatePage.run([page, number]);
  }

  #read(number: number): Buffer {
    this.#reads++;
    const page = this.#selectPage.get([number])?.[0];
    if (!page) throw corrupt();
    return page;
  }
}
