import type { Queue } from 'bullmq';
import type { Alarm, Contents, Share } from '../../contents.ts';
import type { Piece } from '../../walk.ts';
import type { Connection } from '../connection.ts';
import { baseOfId, jobsBaseOf, scopeOf } from '../keys.ts';
import type { Replication } from '../replication.ts';
import { type Argument, defineScript } from '../script.ts';

/** Takes eight fields a holding, and then its labels. */
const WRITE = `
-- Redis checks maxmemory only at a script's first write. This one changes nothing, and is refused when full.
redis.call('SET', KEYS[2], '', 'XX')

local at = 2
while at <= #ARGV do
  local type, scope, id, number, expires, text, parent, labelCount = unpack(ARGV, at, at + 7)
  local lifetime = expires ~= '' and math.min(math.ceil(expires - now), 2 ^ 53)
  local record, log, last = recordKey(scope .. id), logKey(scope .. id), at + 7 + labelCount
  if type == 'share' then
    local counter = base .. 'c:' .. scope
    redis.call('HSET', counter, id, number .. ' ' .. expires)
    if redis.call('PTTL', counter) < lifetime then redis.call('PEXPIRE', counter, lifetime) end
  else
    if type == 'record' or hasExpired(redis.call('HGET', record, 'expires')) then remove(scope, id) end
    if type == 'record' then
      redis.call('HSET', record, 'body', text, 'revision', number)
      if parent ~= '' then redis.call('HSET', record, 'parent', string.sub(parent, 2)) end
      addLabels(scope, id, {}, at + 8, last)
    elseif redis.call('LLEN', log) == tonumber(number) then
      redis.call('RPUSH', log, text)
    end
    if lifetime then
      redis.call('HSET', record, 'expires', expires)
      if labelCount ~= '0' then
        redis.call('ZADD', expiring, expires, scope .. id)
      else
        redis.call('PEXPIRE', record, lifetime)
        redis.call('PEXPIRE', log, lifetime)
      end
    end
  end
  at = last + 1
end
return 1
`;

function toArguments(holding: Piece | Share): Argument[] {
  if (holding.type === 'share') {
    return ['share', holding.counter, holding.share, holding.amount, holding.expiresAt, '', '', 0];
  }
  const { type, tenant, kind, id, expiresAt, bytes } = holding;
  const { labels = [], parent } = type === 'record' ? holding : {};
  const number = type === 'record' ? holding.revision : holding.position;
  // Marked, as '' is a valid id.
  const marked = parent === undefined ? '' : `=${parent}`;
  return [type, scopeOf(tenant, kind), id, number, expiresAt ?? '', bytes, marked, labels.length, ...labels];
}

/** A counter lies in the partition of its account. */
const placingId = (holding: Piece | Share): string =>
  holding.type === 'share' ? JSON.parse(holding.counter)[1] : holding.id;

/** BullMQ keeps the time only of a job with a delay, which it counts from `timestamp`. */
const toBullJob = ({ job, failures, at }: Alarm) => ({
  name: 'job',
  data: { job, failures },
  opts: at > 0 ? { timestamp: at - 1, delay: 1 } : {},
});

export function createWrite(
  connection: Connection,
  replication: Replication,
  queue: Queue,
): Contents['write'] {
  const { prefix } = connection;
  const write = defineScript<1>(connection, 'sluiceWriteHoldings', WRITE);

  return async (holdings) => {
    const byBase = new Map<string, Argument[]>();
    const alarms: Alarm[] = [];
    for (const holding of holdings) {
      if (holding.type === 'job') alarms.push(holding);
      else {
        const base = baseOfId(prefix, placingId(holding));
        const args = toArguments(holding);
        if (!byBase.get(base)?.push(...args)) byBase.set(base, args);
      }
    }
    await Promise.all(
      [...byBase].map(([base, args]) => replication.confirmed(base, () => write(base, args))),
    );
    if (alarms.length === 0) return;
    const add = () =>
      Promise.all(alarms.map(toBullJob).map(({ name, data, opts }) => queue.add(name, data, opts)));
    await replication.confirmed(jobsBaseOf(prefix), () => connection.run(add));
  };
}
