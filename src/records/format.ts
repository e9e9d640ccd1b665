import type { ListQuery, Put, RecordKey, Store, StoredRecord, Write } from '../store/store.ts';
import { storeUnavailable } from '../store/unavailable.ts';

/** The version of what is inside records. Raising it needs a migration in `decode`. */
export const FORMAT = 1;
/** That of a record with references to parts, which a version that knows only `FORMAT` must refuse. */
export const PACKED_FORMAT = 2;

/** That of a waiting suspension with demands, and of one or a run with a withheld call. An earlier version honours neither. */
export const DEMANDING_FORMAT = 3;

/** That of a run that is one call from an MCP client, for which an earlier version would go on to ask a model. */
export const DIRECT_FORMAT = 4;

/** That of a run with a paused call, whose answer an earlier version would take for the tool's result. */
export const PAUSED_FORMAT = 5;

const CLOSING_BRACE = Buffer.from('}');

export interface Versioned<Value> {
  value: Value;
  revision: number;
}

export function encode(tenant: string, value: object, format = FORMAT): string {
  return JSON.stringify({ v: format, tenant, ...value });
}

/** `members` are further fields that are JSON already, up to the last one's name. Its value is `last`. */
export function encodeWith(tenant: string, value: object, members: string, last: string | Buffer): Buffer {
  const start = `${encode(tenant, value).slice(0, -1)},${members}`;
  if (typeof last === 'string') return Buffer.from(`${start}${last}}`);
  return Buffer.concat([Buffer.from(start), last, CLOSING_BRACE]);
}

/** `newer` are the formats, beside the first, that the reader knows what to do with. */
export function decode<Value>({ body, revision }: StoredRecord, ...newer: number[]): Versioned<Value> {
  const { v, tenant: _tenant, ...value } = JSON.parse(body);
  if (v !== FORMAT && !newer.includes(v))
    throw storeUnavailable(`a record has format ${v}, which needs a newer gateway`);
  return { value, revision };
}

/** What a write says of a record beside its content. */
type PutOptions = Pick<Put, 'expiresAt' | 'ifRevision' | 'labels'>;

/** The records of one kind, each of which holds a `Value`. Some may be written in the format `newest`. */
export function recordKind<Value extends object>(kind: string, newest = FORMAT) {
  return {
    key: (id: string): RecordKey => ({ kind, id }),
    async read(store: Store, tenant: string, id: string) {
      const record = await store.read(tenant, { kind, id });
      return record && decode<Value>(record, newest);
    },
    async list(store: Store, tenant: string, query: Omit<ListQuery, 'kind'>) {
      const records = await store.list(tenant, { ...query, kind });
      return records.map((record) => ({ id: record.id, ...decode<Value>(record, newest) }));
    },
    count: (store: Store, tenant: string, label: string) => store.count(tenant, kind, label),
    put(tenant: string, id: string, value: Value, options: PutOptions, format = FORMAT): Write {
      return { op: 'put', kind, id, body: encode(tenant, value, format), ...options };
    },
    remove: (id: string, ifRevision?: number): Write => ({ op: 'delete', kind, id, ifRevision }),
  };
}
