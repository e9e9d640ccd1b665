/* Where a page has bytes that SQLite no longer uses. The layout is at https://sqlite.org/fileformat2.html. */

export type Range = [from: number, to: number];

/** The part of a value that did not fit in its cell, and goes on in a chain of pages. */
export interface Overflow {
  firstPage: number;
  bytes: number;
}

const INDEX_INTERIOR = 2;
const TABLE_INTERIOR = 5;
const INDEX_LEAF = 10;
const TABLE_LEAF = 13;

/** Other pages begin with a page number, whose first byte is 0 or 1 in a file with fewer pages than this. */
export const MOST_PAGES = 2 ** 25;

export const isTreePage = (page: Buffer): boolean =>
  [INDEX_INTERIOR, TABLE_INTERIOR, INDEX_LEAF, TABLE_LEAF].includes(page.readUInt8(0));

const isLeaf = (page: Buffer) => page.readUInt8(0) >= INDEX_LEAF;
const cellCount = (page: Buffer) => page.readUInt16BE(3);
const pointerAt = (page: Buffer, cell: number) => (isLeaf(page) ? 8 : 12) + 2 * cell;

/** The gap between a tree page's pointers and its cells, and the free blocks among the cells. */
export function unusedRanges(page: Buffer): Range[] {
  const ranges: Range[] = [[pointerAt(page, cellCount(page)), page.readUInt16BE(5) || 65_536]];
  for (let block = page.readUInt16BE(1), last = 0; block > last; block = page.readUInt16BE(block)) {
    ranges.push([block + 4, block + page.readUInt16BE(block + 2)]);
    last = block;
  }
  return ranges;
}

function readVarint(page: Buffer, from: number): [value: number, end: number] {
  let value = 0;
  for (let at = from; at < from + 8; at++) {
    const byte = page.readUInt8(at);
    value = value * 128 + (byte & 127);
    if (byte < 128) return [value, at + 1];
  }
  return [value * 256 + page.readUInt8(from + 8), from + 9];
}

export function overflowsOf(page: Buffer, usableSize: number): Overflow[] {
  const type = page.readUInt8(0);
  if (type === TABLE_INTERIOR) return [];
  const share = (of255: number) => Math.floor(((usableSize - 12) * of255) / 255) - 23;
  const [leastLocal, mostLocal] = [share(32), type === TABLE_LEAF ? usableSize - 35 : share(64)];
  const overflows: Overflow[] = [];
  for (let cell = 0; cell < cellCount(page); cell++) {
    const start = page.readUInt16BE(pointerAt(page, cell)) + (isLeaf(page) ? 0 : 4);
    const [size, afterSize] = readVarint(page, start);
    if (size <= mostLocal) continue;
    const payloadAt = type === TABLE_LEAF ? readVarint(page, afterSize)[1] : afterSize;
    const fitted = leastLocal + ((size - leastLocal) % (usableSize - 4));
    const local = fitted <= mostLocal ? fitted : leastLocal;
    overflows.push({ firstPage: page.readUInt32BE(payloadAt + local), bytes: size - local });
  }
  return overflows;
}
