import { LAST_RANK, rankedLabel, rankedPrefix } from '../ranked-label.ts';
import type { Rank, RankedQuery, Store, StoredRecord } from '../store.ts';
import type { Connection } from './connection.ts';
import { scopeOf } from './keys.ts';
import { byBytes, readIfLabelled } from './lists.ts';
import { mergePartitions } from './merge-partitions.ts';
import { defineScript } from './script.ts';

/** Walks a ranked index for a bounded stretch. Gives the ranks and ids found, and where to go on from. */
const FIND_RANKED = `
local scope, fromRank, fromId = ARGV[2], tonumber(ARGV[4]), ARGV[5]
local index, upTo, wanted = indexKey(scope, ARGV[3]), tonumber(ARGV[6]), tonumber(ARGV[9])

-- Lua's own comparison follows the server's locale.
local function isBefore(a, b)
  for at = 1, math.min(#a, #b) do
    if a:byte(at) ~= b:byte(at) then return a:byte(at) < b:byte(at) end
  end
  return #a < #b
end

local function matches(id)
  if not isBefore(ARGV[7], id) or not isBefore(id, ARGV[8]) then return false end
  for at = 10, #ARGV do
    if not redis.call('ZSCORE', indexKey(scope, ARGV[at]), id) then return false end
  end
  local found = redis.call('HMGET', recordKey(scope .. id), 'revision', 'expires')
  return found[1] and not hasExpired(found[2])
end

-- The place to start from need not be in the index, so it is searched for.
local start, high = 0, (fromRank == 0 and fromId == '') and 0 or redis.call('ZCARD', index)
while start < high do
  local middle = math.floor((start + high) / 2)
  local id, rank = unpack(redis.call('ZRANGE', index, middle, middle, 'WITHSCORES'))
  rank = tonumber(rank)
  if rank < fromRank or (rank == fromRank and not isBefore(fromId, id)) then start = middle + 1 else high = middle end
end

local found, last, step = {}, false, math.min(math.max(wanted, 20), 1000)
for from = start, start + 999, step do
  local page = redis.call('ZRANGE', index, from, from + step - 1, 'WITHSCORES')
  for at = 1, #page, 2 do
    last = { tonumber(page[at + 1]), page[at] }
    if last[1] > upTo then return { found, false } end
    if matches(page[at]) then found[#found + 1] = last end
    if #found == wanted then return { found, false } end
  end
  if #page < 2 * step then return { found, false } end
end
return { found, last }
`;

type Entry = [rank: number, id: string];
type Found = [entries: Entry[], from: Entry | null];

export function createListRanked(connection: Connection): Store['listRanked'] {
  const findRanked = defineScript<Found>(connection, 'sluiceFindRanked', FIND_RANKED);

  async function ranksIn(base: string, scope: string, query: RankedQuery): Promise<Rank[]> {
    const { name, labels, after, upTo = LAST_RANK, between, limit } = query;
    const entries: Entry[] = [];
    let from: Entry | null = [after?.rank ?? 0, after?.id ?? ''];
    while (from !== null) {
      const walk = [scope, rankedPrefix(name), ...from, upTo, ...between, limit - entries.length];
      const found: Found = await findRanked(base, [...walk, ...labels]);
      entries.push(...found[0]);
      from = found[1];
    }
    return entries.map(([rank, id]) => ({ rank, id }));
  }

  return async function listRanked(tenant, query): Promise<StoredRecord[]> {
    const { kind, name, labels, limit } = query;
    if (limit <= 0) return [];
    const scope = scopeOf(tenant, kind);
    const ranks = await mergePartitions<Rank>(
      connection.bases,
      limit,
      (a, b) => a.rank - b.rank || byBytes(a.id, b.id),
      (base, after = query.after, limit) => ranksIn(base, scope, { ...query, after, limit }),
    );
    const read = ({ rank, id }: Rank) =>
      readIfLabelled(connection, scope, id, [rankedLabel(name, rank), ...labels]);
    const records = (await Promise.all(ranks.map(read))).flat();
    if (ranks.length < limit) return records;
    // A short page would read as the last one.
    return [
      ...records,
      ...(await listRanked(tenant, { ...query, after: ranks.at(-1), limit: limit - records.length })),
    ];
  };
}
