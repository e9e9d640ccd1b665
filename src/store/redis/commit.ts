import { sharedPartition } from '../partition.ts';
import type { Store, Write } from '../store.ts';
import type { Connection } from './connection.ts';
import { baseOf, scopeOf } from './keys.ts';
import type { Replication } from './replication.ts';
import { type Argument, defineScript } from './script.ts';

const COMMIT = `
local writes, grows, at = {}, false, 2
while at <= #ARGV do
  local write = {
    op = ARGV[at], scope = ARGV[at + 1], id = ARGV[at + 2], ifRevision = tonumber(ARGV[at + 3]),
    expires = ARGV[at + 4], lifetime = ARGV[at + 5], body = ARGV[at + 6], parent = ARGV[at + 7],
    firstItem = at + 9, lastItem = at + 8 + tonumber(ARGV[at + 8]),
  }
  write.name = write.scope .. write.id
  if write.ifRevision then
    local found = redis.call('HMGET', recordKey(write.name), 'revision', 'expires')
    local revision = not hasExpired(found[2]) and tonumber(found[1]) or 0
    if revision ~= write.ifRevision then return 0 end
  end
  grows = grows or write.op == 'put' or write.op == 'append'
  writes[#writes + 1] = write
  at = write.lastItem + 1
end

-- Redis checks maxmemory only at a script's first write. This one changes nothing, and is refused when full.
if grows then redis.call('SET', KEYS[2], '', 'XX') else redis.call('DEL', KEYS[2]) end

local function setLifetime(write, isLabelled)
  local record, log = recordKey(write.name), logKey(write.name)
  if write.expires == '' then
    redis.call('HDEL', record, 'expires')
    redis.call('PERSIST', record)
    redis.call('PERSIST', log)
    if isLabelled then redis.call('ZREM', expiring, write.name) end
  elseif isLabelled then
    redis.call('HSET', record, 'expires', write.expires)
    redis.call('ZADD', expiring, write.expires, write.name)
  else
    redis.call('HSET', record, 'expires', write.expires)
    redis.call('PEXPIRE', record, write.lifetime)
    if write.op ~= 'put' then redis.call('PEXPIRE', log, write.lifetime) end
  end
end

local function put(write, revision, oldLabels)
  local record, labels = recordKey(write.name), {}
  if revision then
    unlabel(write.scope, write.id, oldLabels)
    redis.call('UNLINK', record)
  end
  redis.call('HSET', record, 'body', write.body, 'revision', (revision or 0) + 1)
  if write.parent ~= '' then redis.call('HSET', record, 'parent', string.sub(write.parent, 2)) end
  addLabels(write.scope, write.id, labels, write.firstItem, write.lastItem)
  if write.expires ~= '' then setLifetime(write, #labels > 0) end
end

local function append(write)
  -- Lua can pass only a few thousand arguments at once.
  for from = write.firstItem, write.lastItem, 1000 do
    redis.call('RPUSH', logKey(write.name), unpack(ARGV, from, math.min(from + 999, write.lastItem)))
  end
  setLifetime(write, false)
end

for _, write in ipairs(writes) do
  local revision, expires, labels = unpack(redis.call('HMGET', recordKey(write.name), 'revision', 'expires', 'labels'))
  if write.op == 'delete' or hasExpired(expires) then
    remove(write.scope, write.id)
    revision, labels = false, false
  end
  if write.op == 'put' then
    put(write, revision, labels)
  elseif write.op == 'append' then
    append(write)
  elseif write.op == 'keep' and (revision or redis.call('EXISTS', logKey(write.name)) == 1) then
    setLifetime(write, labels)
  end
end
return 1
`;

/** Nine fields, with '' for those that are absent, and then the labels or entries. */
function toArguments(tenant: string, write: Write, now: number): Argument[] {
  const expiresAt = write.op === 'delete' ? null : write.expiresAt;
  const put = write.op === 'put' ? write : undefined;
  const items = write.op === 'append' ? write.entries : (put?.labels ?? []);
  return [
    write.op,
    scopeOf(tenant, write.kind),
    write.id,
    ('ifRevision' in write ? write.ifRevision : undefined) ?? '',
    expiresAt ?? '',
    // Relative, so that Redis's clock need not agree with ours, and within what PEXPIRE takes.
    expiresAt === null ? '' : Math.min(Math.max(Math.ceil(expiresAt - now), 0), Number.MAX_SAFE_INTEGER),
    put?.body ?? '',
    // Marked, as '' is a valid id.
    put?.parent === undefined ? '' : `=${put.parent}`,
    items.length,
    ...items,
  ];
}

export function createCommit(connection: Connection, replication: Replication): Store['commit'] {
  const commit = defineScript<0 | 1>(connection, 'sluiceCommit', COMMIT);
  return async (tenant, writes, options) => {
    const partition = sharedPartition(writes);
    if (partition === undefined) return true;
    const base = baseOf(connection.prefix, partition);
    async function apply() {
      const now = connection.clock.now();
      const args = writes.flatMap((write) => toArguments(tenant, write, now));
      return (await commit(base, args)) === 1;
    }
    // A refusal waits too: what refused it may be an earlier try that no replica has yet.
    return options?.durable || options?.erase ? replication.confirmed(base, apply) : apply();
  };
}
