import { hash, randomBytes } from 'node:crypto';
import { isJsonObject, type JsonObject } from '../../protocol/json.ts';
import type { RecordKey, Store, Write } from '../../store/store.ts';
import { findReferences, mapMembers, type PartKeeper, pack, unpack } from './packing.ts';

/*
 * The parts of a large run's records and item logs are in one log, as `[MARK, NUMBER, PART]`, where NUMBER is the
 * entry's position. The log only grows, until the commit that ends the run removes it.
 */

/** A smaller field stays in its record: most of those change with every step, and would only fill the log. */
export const SMALLEST_PACKED_FIELD = 4096;
const READS_AT_ONCE = 64;

export const partsKey = (id: string): RecordKey => ({ kind: 'run-parts', id });
export const newMark = (): string => randomBytes(9).toString('base64url');
export const digestOfText = (text: string): string => hash('sha256', text, 'base64url');

/** In a packed record: the log that it refers to, and how long that was when the record was packed. */
export interface PartsPlace {
  mark: string;
  entries: number;
}

/** The parts that were read for a record, as JSON by their numbers. */
export interface LoadedParts extends PartsPlace {
  id: string;
  texts: Map<number, string>;
}

const entryStart = (mark: string, number: number) => `["${mark}",${number},`;

/** What one instance knows to be in a run's log of parts, and what it has yet to add. */
export class PartsLog implements PartKeeper {
  readonly mark: string;
  readonly #key: RecordKey;
  readonly #numbers = new Map<string, number>();
  readonly #unwritten: string[] = [];
  #entries: number;
  /** Packed fields by their digests, so that one that has not changed is not cut up again. */
  #fields = new Map<string, unknown>();
  #earlierFields = new Map<string, unknown>();

  /** With `loaded`, it goes on with the log that those were read from. */
  constructor(id: string, loaded: LoadedParts[] = []) {
    this.#key = partsKey(id);
    this.mark = loaded[0]?.mark ?? newMark();
    this.#entries = Math.max(0, ...loaded.map(({ entries }) => entries));
    for (const { texts } of loaded)
      for (const [number, json] of texts) this.#numbers.set(digestOfText(json), number);
  }

  get place(): PartsPlace {
    return { mark: this.mark, entries: this.#entries };
  }

  /** A record with references in place of its large fields, and of the large fields of those. */
  pack(record: object): JsonObject {
    const packField = (field: unknown) => this.#packField(field);
    return mapMembers(record, (value) =>
      isJsonObject(value) ? mapMembers(value, packField) : packField(value),
    );
  }

  keep(json: string): number {
    const digest = digestOfText(json);
    const known = this.#numbers.get(digest);
    if (known !== undefined) return known;
    this.#numbers.set(digest, this.#entries);
    this.#unwritten.push(`${entryStart(this.mark, this.#entries)}${json}]`);
    return this.#entries++;
  }

  /** To commit with all that was packed since the last call. */
  takeWrites(): Write[] {
    this.#earlierFields = this.#fields;
    this.#fields = new Map();
    const entries = this.#unwritten.splice(0);
    if (entries.length === 0) return [];
    const append: Write = { op: 'append', ...this.#key, entries, expiresAt: null };
    return entries.length === this.#entries ? [{ op: 'delete', ...this.#key }, append] : [append];
  }

  #packField(field: unknown): unknown {
    const json = field === undefined ? '' : JSON.stringify(field);
    if (json.length < SMALLEST_PACKED_FIELD) return field;
    const digest = digestOfText(json);
    const packed = this.#earlierFields.get(digest) ?? JSON.parse(pack(JSON.parse(json), this));
    this.#fields.set(digest, packed);
    return packed;
  }
}

/** Unpacks a value, reading only the parts that it needs. Gives nothing if the log is gone, or is another by now. */
export async function readPacked<Value>(
  store: Store,
  tenant: string,
  id: string,
  place: PartsPlace,
  packed: Value,
): Promise<{ value: Value; loaded: LoadedParts } | undefined> {
  const { mark } = place;
  const texts = new Map<number, string>();
  const parts = new Map<number, unknown>();
  const wanted = new Set<number>();

  async function read({ from, count }: Range): Promise<boolean> {
    const entries = await store.readLog(tenant, partsKey(id), from, count);
    for (const [offset, entry] of entries.entries()) {
      const start = entryStart(mark, from + offset);
      if (!entry.startsWith(start)) return false;
      const json = entry.slice(start.length, -1);
      const part: unknown = JSON.parse(json);
      texts.set(from + offset, json);
      parts.set(from + offset, part);
      findReferences(part, mark, wanted);
    }
    return entries.length === count;
  }

  findReferences(packed, mark, wanted);
  while (wanted.size > parts.size) {
    const ranges = rangesOf([...wanted].filter((number) => !parts.has(number)));
    while (ranges.length > 0)
      if ((await Promise.all(ranges.splice(0, READS_AT_ONCE).map(read))).includes(false)) return undefined;
  }
  return {
    value: unpack(packed, mark, (number) => parts.get(number)) as Value,
    loaded: { ...place, id, texts },
  };
}

interface Range {
  from: number;
  count: number;
}

function rangesOf(numbers: number[]): Range[] {
  const ranges: Range[] = [];
  for (const number of numbers.sort((a, b) => a - b)) {
    const last = ranges.at(-1);
    if (last && last.from + last.count === number) last.count++;
    else ranges.push({ from: number, count: 1 });
  }
  return ranges;
}

const origins = new WeakMap<object, LoadedParts>();

/** Notes what a run's thread or response was unpacked from, in case the run is taken over with it. */
export function noteOrigin(
  { thread, response }: { thread?: object; response?: object },
  loaded: LoadedParts,
): void {
  const unpacked = thread ?? response;
  if (unpacked) origins.set(unpacked, loaded);
}

/** The log of a run that was loaded from packed records. Going on with it saves writing its parts again. */
export function inheritedLog(id: string, thread: object, response: object): PartsLog | undefined {
  const [ofThread, ofResponse] = [origins.get(thread), origins.get(response)];
  // The run lasts much longer than the need for these texts.
  for (const unpacked of [thread, response]) origins.delete(unpacked);
  if (ofThread?.id !== id) return undefined;
  return new PartsLog(id, ofResponse?.mark === ofThread.mark ? [ofThread, ofResponse] : [ofThread]);
}
