import { partitionOf } from '../../protocol/ids.ts';

/*
 * Every key starts with its partition's base, `PREFIX:{PARTITION}:`. A scope is `TENANT:KIND:`.
 *
 *   r:SCOPE ID     hash: body, revision, parent, labels (JSON), expires. A log's has only `expires`
 *   l:SCOPE ID     list: a log's entries
 *   i:SCOPE LABEL  sorted set: the ids that have the label. A ranked one's LABEL is `#NAME#`, and its scores are ranks
 *   c:COUNTER      hash: `AMOUNT EXPIRES` by share. COUNTER is [tenant, account, counter] as JSON
 *   expiring       sorted set: `SCOPE ID` of labelled records, by expiry
 *
 * Redis expires unlabelled keys itself. Labelled ones are swept, as their indexes must go with them.
 */

export const baseOf = (prefix: string, partition: string): string => `${prefix}:{${partition}}:`;

export const baseOfId = (prefix: string, id: string): string => baseOf(prefix, partitionOf(id));

export const jobsBaseOf = (prefix: string): string => baseOf(prefix, 'jobs');

const escapeColons = (text: string) => text.replace(/[%:]/g, encodeURIComponent);

export const scopeOf = (tenant: string, kind: string): string =>
  `${escapeColons(tenant)}:${escapeColons(kind)}:`;

export const recordKey = (base: string, scope: string, id: string): string => `${base}r:${scope}${id}`;

export const indexKey = (base: string, scope: string, label: string): string => `${base}i:${scope}${label}`;

/** The key of a record or a log, taken apart. */
export interface StoredKey {
  base: string;
  /** What follows the base. */
  rest: string;
  isLog: boolean;
  tenant: string;
  kind: string;
  id: string;
}

const unescapeColons = (text: string) => text.replace(/%(25|3A)/g, decodeURIComponent);

export function parseKey(key: string): StoredKey | undefined {
  const [, base, type, tenant = '', kind = '', id = ''] =
    /^([^}]*\}:)([rl]):([^:]*):([^:]*):(.*)$/s.exec(key) ?? [];
  if (base === undefined) return undefined;
  const names = { tenant: unescapeColons(tenant), kind: unescapeColons(kind), id };
  return { base, rest: key.slice(base.length), isLog: type === 'l', ...names };
}
