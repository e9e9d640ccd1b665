import { randomUUID } from 'node:crypto';
import type { RecordKey, Store, StoredRecord, Write } from '../../store/store.ts';
import { storeUnavailable } from '../../store/unavailable.ts';
import { DEMANDING_FORMAT, DIRECT_FORMAT, decode, PACKED_FORMAT, PAUSED_FORMAT } from '../format.ts';
import { noteOrigin, type PartsLog, type PartsPlace, readPacked } from './parts-log.ts';

/*
 * A checkpoint that wrote the whole run would make each step dearer than the last. So while a run goes on,
 * the finished items of a record's lists move to a log beside it, its item log, and are written only once.
 * The commit that ends the run writes its records whole, and removes their item logs.
 */

/** Fewer items than this cost less to write again than to move. */
const FEWEST_TO_MOVE = 6;

type Lists = Record<string, unknown[]>;

/** In a record: its lists begin with what the first `entries` of its item log hold. */
export interface ItemLogPlace {
  /** An item log that is begun again has another mark, so that no reader mixes the two. */
  mark: string;
  entries: number;
}

interface Entry {
  mark: string;
  lists: Lists;
}

/** The kind, like the field `shelved`, has the name that format 1 gave it. */
export const itemLogKey = ({ kind, id }: RecordKey): RecordKey => ({ kind: `${kind}-shelf`, id });

/** What one instance has put on a record's item log. Lists may grow or be replaced; a finished item must not change. */
export class ItemLog {
  readonly #key: RecordKey;
  readonly #counts = new Map<unknown[], number>();
  readonly #parts: PartsLog | undefined;
  #shelved: ItemLogPlace | undefined;

  /** With `parts`, its entries are packed. */
  constructor(record: RecordKey, parts?: PartsLog) {
    this.#parts = parts;
    this.#key = itemLogKey(record);
  }

  /** Gives what the record must still hold, and the writes to commit with it. `finished` counts where not all are. */
  take<Given extends Lists>(
    lists: Given,
    finished: { [Name in keyof Given]?: number } = {},
  ): { rest: Given; shelved: ItemLogPlace | undefined; writes: Write[] } {
    const named = Object.entries(lists);
    if (named.some(([, list]) => !this.#counts.has(list))) this.#beginAgain();
    const remaining = (ends: typeof finished) =>
      Object.fromEntries(named.map(([name, list]) => [name, list.slice(this.#counts.get(list), ends[name])]));

    const movable = remaining(finished);
    const moves = Object.values(movable).reduce((sum, { length }) => sum + length, 0) >= FEWEST_TO_MOVE;
    if (moves) for (const [name, list] of named) this.#counts.set(list, finished[name] ?? list.length);
    const writes = moves ? this.#append(movable) : [];
    return { rest: remaining({}) as Given, shelved: this.#shelved, writes };
  }

  #beginAgain(): void {
    this.#counts.clear();
    this.#shelved = undefined;
  }

  #append(lists: Lists): Write[] {
    const { mark = randomUUID(), entries = 0 } = this.#shelved ?? {};
    const entry: Entry = { mark, lists };
    const json = JSON.stringify(this.#parts?.pack(entry) ?? entry);
    const append: Write = { op: 'append', ...this.#key, entries: [json], expiresAt: null };
    this.#shelved = { mark, entries: entries + 1 };
    // A new log replaces what another instance has put there.
    return entries === 0 ? [{ op: 'delete', ...this.#key }, append] : [append];
  }
}

/** Puts the logged items of the list with this name before those that the record holds. */
export type Join = <Item>(name: string, rest: Item[]) => Item[];

/** In a record: what of it lies elsewhere. */
interface Elsewhere {
  shelved?: ItemLogPlace;
  parts?: PartsPlace;
}

/** A record unpacked, with its lists whole, which `restore` sees to. `found` is the record, if it has just been read. */
export async function readWhole<Value>(
  store: Store,
  tenant: string,
  key: RecordKey,
  restore: (value: Value, join: Join) => void,
  found?: StoredRecord,
): Promise<Value | undefined> {
  let stored = found ?? (await store.read(tenant, key));
  while (stored) {
    const { value, revision } = decode<Value & Elsewhere>(
      stored,
      PACKED_FORMAT,
      DEMANDING_FORMAT,
      DIRECT_FORMAT,
      PAUSED_FORMAT,
    );
    if (!value.shelved && !value.parts) return value;
    const pieces = await readPieces(store, tenant, key, value);
    if (pieces) {
      const { record, entries } = pieces;
      const join: Join = <Item>(name: string, rest: Item[]) =>
        entries.flatMap(({ lists }) => (lists[name] ?? []) as Item[]).concat(rest);
      restore(record as Value, join);
      return record as Value;
    }
    // Between the reads the run ended, or began one of its logs again.
    stored = await store.read(tenant, key);
    if (stored?.revision === revision) throw storeUnavailable(`it has lost a part of ${key.id}`);
  }
  return undefined;
}

async function readPieces(
  store: Store,
  tenant: string,
  key: RecordKey,
  { shelved, parts, ...record }: Elsewhere,
): Promise<{ record: object; entries: Entry[] } | undefined> {
  const entries = shelved ? await readItemLog(store, tenant, key, shelved) : [];
  if (!entries) return undefined;
  if (!parts) return { record, entries };
  const unpacked = await readPacked(store, tenant, key.id, parts, { record, entries });
  if (unpacked) noteOrigin(unpacked.value.record, unpacked.loaded);
  return unpacked?.value;
}

async function readItemLog(
  store: Store,
  tenant: string,
  key: RecordKey,
  { mark, entries: count }: ItemLogPlace,
): Promise<Entry[] | undefined> {
  const entries = (await store.readLog(tenant, itemLogKey(key), 0, count)).map(
    (json): Entry => JSON.parse(json),
  );
  return entries.length === count && entries.every((entry) => entry.mark === mark) ? entries : undefined;
}
