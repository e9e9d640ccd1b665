import { crc32 } from 'node:zlib';
import { isJsonObject, type JsonObject } from '../../protocol/json.ts';

/*
 * Packing cuts a JSON value into parts, so that what two values have in common is stored once. In a part's place
 * stands a reference, under a random key that no caller's data can hold:
 *
 *   { MARK: 7 }             part 7
 *   { MARK: [7, 8, [x]] }   a list: the items of parts 7 and 8, and then x
 *   { MARK: [7, 8, { x }] } an object, likewise
 *
 * A string is never cut, so a sealed token stays whole.
 */

/** A smaller value costs little more than a reference to it. */
const SMALLEST_PART = 512;
const CHUNK = { least: 1024, usual: 4096, most: 16_384 };

export interface PartKeeper {
  readonly mark: string;
  /** Gives a part's number, which is the same for the same text. */
  keep(json: string): number;
}

/** The JSON of a value, or of a reference to it. `value` is as `JSON.parse` gives it. */
export function pack(value: unknown, keeper: PartKeeper): string {
  const json = packInside(value, keeper);
  return json.length < SMALLEST_PART ? json : `{"${keeper.mark}":${keeper.keep(json)}}`;
}

function packInside(value: unknown, keeper: PartKeeper): string {
  if (Array.isArray(value)) {
    const items = value.map((item) => (typeof item === 'string' ? pack : packInside)(item, keeper));
    return inChunks(items, (some) => `[${some.join(',')}]`, keeper);
  }
  if (!isJsonObject(value)) return JSON.stringify(value);
  const members = Object.entries(value).map(
    ([key, member]) => `${JSON.stringify(key)}:${pack(member, keeper)}`,
  );
  return inChunks(members, (some) => `{${some.join(',')}}`, keeper);
}

/** Content, not position, says where a chunk ends, so a list shares its chunks with one that has more before it. */
function inChunks(members: string[], enclose: (some: string[]) => string, keeper: PartKeeper): string {
  const chunks: number[] = [];
  let open: string[] = [];
  let size = 0;
  for (const member of members) {
    open.push(member);
    size += member.length + 1;
    if (size < CHUNK.least || (size < CHUNK.most && crc32(member) % CHUNK.usual > member.length)) continue;
    chunks.push(keeper.keep(enclose(open)));
    open = [];
    size = 0;
  }
  return chunks.length === 0 ? enclose(open) : `{"${keeper.mark}":[${chunks.join(',')},${enclose(open)}]}`;
}

/** Adds to `found` the parts that a packed value names itself. Those may name others. */
export function findReferences(value: unknown, mark: string, found: Set<number>): void {
  if (typeof value !== 'object' || value === null) return;
  const isReference = isJsonObject(value) && Object.hasOwn(value, mark);
  for (const member of isReference ? [value[mark]].flat() : Object.values(value)) {
    if (isReference && typeof member === 'number') found.add(member);
    else findReferences(member, mark, found);
  }
}

/** The value as it was. Each use of a part is a copy, so that changing one changes no other. */
export function unpack(packed: unknown, mark: string, partAt: (number: number) => unknown): unknown {
  const follow = (piece: unknown) => whole(typeof piece === 'number' ? partAt(piece) : piece);
  function whole(value: unknown): unknown {
    if (Array.isArray(value)) return value.map(whole);
    if (!isJsonObject(value)) return value;
    if (!Object.hasOwn(value, mark)) return mapMembers(value, whole);
    const reference = value[mark];
    if (!Array.isArray(reference)) return follow(reference);
    const pieces = reference.map(follow);
    return pieces.every(isJsonObject) ? Object.fromEntries(pieces.flatMap(Object.entries)) : pieces.flat();
  }
  return whole(packed);
}

export const mapMembers = (value: object, change: (member: unknown) => unknown): JsonObject =>
  Object.fromEntries(Object.entries(value).map(([key, member]) => [key, change(member)]));
