import type { RecordKey, Store, StoredRecord } from '../store/store.ts';
import { storeUnavailable } from '../store/unavailable.ts';

/** The version of what is inside records. Raising it needs a migration in `decode`. */
const FORMAT = 1;
/** That of a record with references to parts, which a version that knows only `FORMAT` must refuse. */
const PACKED_FORMAT = 2;

export interface Versioned<Value> {
  value: Value;
  revision: number;
}

export function encode(tenant: string, value: object): string {
  return JSON.stringify({ v: FORMAT, tenant, ...value });
}

export function encodePacked(tenant: string, value: object): string {
  return JSON.stringify({ v: PACKED_FORMAT, tenant, ...value });
}

/** `members`, joined, are further fields that are JSON already, and so need not be serialised again. */
export function encodeWith(tenant: string, value: object, members: (string | Buffer)[]): Buffer {
  const pieces = [`${encode(tenant, value).slice(0, -1)},`, ...members, '}'];
  return Buffer.concat(pieces.map((piece) => (typeof piece === 'string' ? Buffer.from(piece) : piece)));
}

export const decode = <Value>(record: StoredRecord): Versioned<Value> => decodeAs([FORMAT], record);

/** For a reader that follows references, should the record have any. */
export const decodePackable = <Value>(record: StoredRecord): Versioned<Value> =>
  decodeAs([FORMAT, PACKED_FORMAT], record);

function decodeAs<Value>(formats: number[], { body, revision }: StoredRecord): Versioned<Value> {
  const { v, tenant: _tenant, ...value } = JSON.parse(body);
  if (!formats.includes(v)) throw storeUnavailable(`a record has format ${v}, which needs a newer gateway`);
  return { value, revision };
}

export async function readRecord<Value>(
  store: Store,
  tenant: string,
  key: RecordKey,
): Promise<Versioned<Value> | undefined> {
  const record = await store.read(tenant, key);
  return record && decode<Value>(record);
}
