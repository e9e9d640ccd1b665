import type { Store, StoredRecord } from '../store.ts';
import type { Connection } from './connection.ts';
import { baseOfId, recordKey, scopeOf } from './keys.ts';
import { defineScript } from './script.ts';

/** Gives links, newest first, the id to go on from, and their bytes. It stops early, as all of Redis waits for a script. */
const READ_LINKS = `
local scope, id, links, bytes = ARGV[2], ARGV[3], {}, 0
while id and #links < 500 and bytes < 8000000 do
  local body, revision, expires, parent =
    unpack(redis.call('HMGET', recordKey(scope .. id), 'body', 'revision', 'expires', 'parent'))
  if not body or hasExpired(expires) then return false end
  links[#links + 1] = { id, body, tonumber(revision) }
  bytes, id = bytes + #body, parent
end
return { links, id, bytes }
`;

type Links =
  [links: [id: string, body: string, revision: number][], next: string | null, bytes: number] | null;

const READ_LOG = `
if hasExpired(redis.call('HGET', recordKey(ARGV[2]), 'expires')) then return {} end
return redis.call('LRANGE', logKey(ARGV[2]), ARGV[3], ARGV[4])
`;

export function createReads(connection: Connection): Pick<Store, 'read' | 'readChain' | 'readLog'> {
  const { prefix, clock } = connection;
  const readLinks = defineScript<Links>(connection, 'sluiceReadLinks', READ_LINKS);
  const readLog = defineScript<string[]>(connection, 'sluiceReadLog', READ_LOG);

  return {
    async read(tenant, { kind, id }) {
      const key = recordKey(baseOfId(prefix, id), scopeOf(tenant, kind), id);
      const [body, revision, expires] = await connection.run((client) =>
        client.hmget(key, 'body', 'revision', 'expires'),
      );
      if (typeof body !== 'string' || (expires && Number(expires) <= clock.now())) return undefined;
      return { id, body, revision: Number(revision) };
    },

    async readChain(tenant, key, weigh) {
      const scope = scopeOf(tenant, key.kind);
      const chain = new Map<string, StoredRecord>();
      for (let next: string | null = key.id; next !== null; ) {
        const reply: Links = await readLinks(baseOfId(prefix, key.id), [scope, next]);
        if (!reply) return undefined;
        weigh?.(reply[2]);
        for (const [id, body, revision] of reply[0]) {
          // A chain that loops has no first link.
          if (chain.has(id)) return undefined;
          chain.set(id, { id, body, revision });
        }
        next = reply[1];
      }
      return [...chain.values()].reverse();
    },

    async readLog(tenant, { kind, id }, from, limit) {
      if (limit === 0) return [];
      const last = limit === undefined ? -1 : from + limit - 1;
      return readLog(baseOfId(prefix, id), [scopeOf(tenant, kind) + id, from, last]);
    },
  };
}
