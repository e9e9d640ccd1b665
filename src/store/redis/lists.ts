import type { ListQuery, Store, StoredRecord } from '../store.ts';
import type { Connection } from './connection.ts';
import { baseOfId, indexKey, recordKey, scopeOf } from './keys.ts';
import { mergePartitions } from './merge-partitions.ts';
import { defineScript } from './script.ts';

/** Walks the rarest label's index for a bounded stretch. Gives the ids found, and where to go on from. */
const FIND_IDS = `
local scope, ascending, from, wanted = ARGV[2], ARGV[3] == 'asc', ARGV[4], tonumber(ARGV[5])
local indexes = {}
for at = 6, #ARGV do
  local key = indexKey(scope, ARGV[at])
  indexes[#indexes + 1] = { key = key, size = redis.call('ZCARD', key) }
end
table.sort(indexes, function(a, b) return a.size < b.size end)

local function matches(id)
  for other = 2, #indexes do
    if not redis.call('ZSCORE', indexes[other].key, id) then return false end
  end
  local found = redis.call('HMGET', recordKey(scope .. id), 'revision', 'expires')
  return found[1] and not hasExpired(found[2])
end

local ids, walked, step = {}, 0, math.min(math.max(wanted, 20), 1000)
local range, finish = ascending and 'ZRANGEBYLEX' or 'ZREVRANGEBYLEX', ascending and '+' or '-'
while walked < 1000 do
  local page = redis.call(range, indexes[1].key, from, finish, 'LIMIT', 0, step)
  for _, id in ipairs(page) do
    if matches(id) then ids[#ids + 1] = id end
    if #ids == wanted then return { ids, false } end
  end
  if #page < step then return { ids, false } end
  walked, from = walked + step, '(' .. page[step]
end
return { ids, from }
`;

type Found = [ids: string[], from: string | null];

// The order of Redis and SQLite; JavaScript's own differs beyond U+FFFF.
export const byBytes = (a: string, b: string) => Buffer.compare(Buffer.from(a), Buffer.from(b));

/** Nothing when the record has gone, or lost a label, since its id was found. */
export async function readIfLabelled(
  connection: Connection,
  scope: string,
  id: string,
  labels: readonly string[],
): Promise<StoredRecord[]> {
  const key = recordKey(baseOfId(connection.prefix, id), scope, id);
  const [body, revision, labelsNow] = await connection.run((client) =>
    client.hmget(key, 'body', 'revision', 'labels'),
  );
  const present = JSON.parse(labelsNow ?? '[]') as string[];
  if (typeof body !== 'string' || !labels.every((label) => present.includes(label))) return [];
  return [{ id, body, revision: Number(revision) }];
}

export function createLists(connection: Connection): Pick<Store, 'list' | 'count'> {
  const findIds = defineScript<Found>(connection, 'sluiceFindIds', FIND_IDS);
  const { bases } = connection;

  async function idsIn(base: string, scope: string, { labels, order, after, limit }: ListQuery) {
    const ids: string[] = [];
    const edge = order === 'asc' ? '-' : '+';
    let from: string | null = after === undefined ? edge : `(${after}`;
    while (from !== null) {
      const found: Found = await findIds(base, [scope, order, from, limit - ids.length, ...labels]);
      ids.push(...found[0]);
      from = found[1];
    }
    return ids;
  }

  // Ids first and then the winners' bodies, or every partition would send a whole page of them.
  async function list(tenant: string, query: ListQuery): Promise<StoredRecord[]> {
    if (query.limit <= 0 || query.labels.length === 0) return [];
    const scope = scopeOf(tenant, query.kind);
    const ids = await mergePartitions<string>(
      bases,
      query.limit,
      query.order === 'asc' ? byBytes : (a, b) => byBytes(b, a),
      (base, after = query.after, limit) => idsIn(base, scope, { ...query, after, limit }),
    );
    const records = (
      await Promise.all(ids.map((id) => readIfLabelled(connection, scope, id, query.labels)))
    ).flat();
    if (ids.length < query.limit) return records;
    // A short page would read as the last one.
    const rest = await list(tenant, { ...query, after: ids.at(-1), limit: query.limit - records.length });
    return [...records, ...rest];
  }

  return {
    list,
    async count(tenant, kind, label) {
      const keys = bases.map((base) => indexKey(base, scopeOf(tenant, kind), label));
      const sizes = await connection.run((client) => Promise.all(keys.map((key) => client.zcard(key))));
      return sizes.reduce((sum, size) => sum + size, 0);
    },
  };
}
