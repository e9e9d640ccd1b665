import type { Connection } from './connection.ts';

export type Argument = string | Buffer | number;

/** Runs a script in the partition with this base. */
export type Script<Reply> = (base: string, args: Argument[]) => Promise<Reply>;

/** What every script may use. Its own arguments start at ARGV[2]. */
const PRELUDE = `
local base, now = KEYS[1], tonumber(ARGV[1])
local expiring = base .. 'expiring'
local function recordKey(name) return base .. 'r:' .. name end
local function logKey(name) return base .. 'l:' .. name end
local function indexKey(scope, label) return base .. 'i:' .. scope .. label end
local function hasExpired(expires) return expires and tonumber(expires) <= now end

local function unlabel(scope, id, labels)
  if not labels then return end
  for _, label in ipairs(cjson.decode(labels)) do redis.call('ZREM', indexKey(scope, label), id) end
  redis.call('ZREM', expiring, scope .. id)
end

-- Adds those in ARGV to the record's own. A ranked label's index is listed too: any version unlabels by that.
local function addLabels(scope, id, labels, first, last)
  local isListed = {}
  for _, label in ipairs(labels) do isListed[label] = true end
  for at = first, last do
    local label = ARGV[at]
    if not isListed[label] then
      local index, rank = string.match(label, '^(#[^#]*#)(%d+)$')
      redis.call('ZADD', indexKey(scope, index or label), rank or 0, id)
      isListed[label], labels[#labels + 1] = true, label
      labels[#labels + 1] = index
    end
  end
  if #labels > 0 then redis.call('HSET', recordKey(scope .. id), 'labels', cjson.encode(labels)) end
end

local function remove(scope, id)
  unlabel(scope, id, redis.call('HGET', recordKey(scope .. id), 'labels'))
  redis.call('UNLINK', recordKey(scope .. id), logKey(scope .. id))
end
`;

export function defineScript<Reply>(
  connection: Connection,
  name: string,
  lua: string,
  { asBytes = false } = {},
): Script<Reply> {
  connection.client.defineCommand(name, { numberOfKeys: 2, lua: PRELUDE + lua });
  const commands = connection.client as unknown as Record<string, (...args: unknown[]) => Promise<Reply>>;
  const command = commands[asBytes ? `${name}Buffer` : name] as (...args: unknown[]) => Promise<Reply>;
  // Scripts find their keys as they go. The two that they declare never exist, so a Cluster
  // refuses them outright while their slot is moving, instead of letting them see half of it.
  return (base, args) =>
    connection.run((client) => command.call(client, base, `${base}-`, connection.clock.now(), args));
}
