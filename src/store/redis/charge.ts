import { toShareChanges } from '../shares.ts';
import type { Store } from '../store.ts';
import type { Connection } from './connection.ts';
import { baseOfId } from './keys.ts';
import { defineScript } from './script.ts';

/** Takes five fields a charge. It works on copies, and writes them only when every charge fits. */
const CHARGE = `
-- As text: Redis would cut a number to an integer, and Lua to 14 digits.
local function exact(number) return string.format('%.17g', number) end

local function totalOf(counter)
  local total = 0
  for _, share in pairs(counter.shares) do
    if share.expires > now then total = total + share.amount end
  end
  return total
end

local function read(key)
  local counter, fields = { key = key, shares = {} }, redis.call('HGETALL', key)
  for at = 1, #fields, 2 do
    local amount, expires = string.match(fields[at + 1], '(%S+) (%S+)')
    counter.shares[fields[at]] = { amount = tonumber(amount), expires = tonumber(expires) }
  end
  counter.total = totalOf(counter)
  return counter
end

local function apply(counter, name, amount, expires)
  local share = counter.shares[name]
  if name ~= '' then
    counter.shares[name] = { amount = amount, expires = amount == 0 and now or expires, changed = true }
  elseif amount ~= 0 then
    if not share or share.expires <= now then share = { amount = 0, expires = expires } end
    counter.shares[name] = { amount = share.amount + amount, expires = share.expires, changed = true }
  end
end

local function save(counter)
  local last, changed = now, false
  for name, share in pairs(counter.shares) do
    if share.expires <= now then
      redis.call('HDEL', counter.key, name)
    elseif share.changed then
      redis.call('HSET', counter.key, name, exact(share.amount) .. ' ' .. exact(share.expires))
    end
    last, changed = math.max(last, share.expires), changed or share.changed
  end
  if changed then redis.call('PEXPIRE', counter.key, math.min(math.ceil(last - now), 2 ^ 53)) end
  counter.total = totalOf(counter)
end

local counters, totals, refused = {}, {}, false
for at = 2, #ARGV, 5 do
  local counter, limit = counters[ARGV[at]] or read(base .. 'c:' .. ARGV[at]), tonumber(ARGV[at + 4])
  counters[ARGV[at]] = counter
  apply(counter, ARGV[at + 1], tonumber(ARGV[at + 2]), tonumber(ARGV[at + 3]))
  if not refused and limit and totalOf(counter) > limit then refused = (at - 2) / 5 end
end
if not refused then
  for _, counter in pairs(counters) do save(counter) end
end
for at = 2, #ARGV, 5 do totals[#totals + 1] = exact(counters[ARGV[at]].total) end
return { totals, refused }
`;

export function createCharge(connection: Connection): Store['charge'] {
  const charge = defineScript<[totals: string[], refused: number | null]>(connection, 'sluiceCharge', CHARGE);
  return async (tenant, account, charges) => {
    const args = toShareChanges(tenant, account, charges).flatMap(
      ({ counter, share, amount, expiresAt, limit }) => [counter, share, amount, expiresAt, limit ?? ''],
    );
    const [totals, refused] = await charge(baseOfId(connection.prefix, account), args);
    return { refused: refused ?? undefined, totals: totals.map(Number) };
  };
}
