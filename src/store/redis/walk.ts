import { isRankedPrefix } from '../ranked-label.ts';
import { BATCH_BYTES, BATCH_PIECES, type Batch, type Piece, type Walkable } from '../walk.ts';
import type { Connection } from './connection.ts';
import { baseOf, baseOfId, parseKey, type StoredKey, scopeOf } from './keys.ts';
import { scanKeys } from './scan.ts';
import { defineScript } from './script.ts';

/** Takes a position in the first key, and keys without their base. Gives pieces, and the key and position to go on from. */
const READ_PIECES = `
local position, pieces, bytes = tonumber(ARGV[2]), {}, 0
for at = 3, #ARGV do
  local isLog, name = string.sub(ARGV[at], 1, 1) == 'l', string.sub(ARGV[at], 3)
  local expires, revision, parent, labels =
    unpack(redis.call('HMGET', recordKey(name), 'expires', 'revision', 'parent', 'labels'))
  while not hasExpired(expires) do
    if bytes >= ${BATCH_BYTES} or #pieces >= ${BATCH_PIECES} then return { pieces, at - 3, position } end
    local text
    if isLog then text = redis.call('LINDEX', logKey(name), position)
    elseif position == 0 then text = redis.call('HGET', recordKey(name), 'body') end
    if not text then break end
    pieces[#pieces + 1] = { at - 3, text, expires, isLog and position or tonumber(revision), parent, labels }
    bytes, position = bytes + #text, position + 1
  end
  position = 0
end
return { pieces, #ARGV - 2, 0 }
`;

type Optional = Buffer | null;
type Found = [
  key: number,
  bytes: Buffer,
  expires: Optional,
  number: number,
  parent: Optional,
  labels: Optional,
];
type Reply = [found: Found[], keysDone: number, position: number];

const REPLACE = `
local isEntry, name, number, old, new = ARGV[2] == 'entry', ARGV[3], ARGV[4], ARGV[5], ARGV[6]
local expires, revision = unpack(redis.call('HMGET', recordKey(name), 'expires', 'revision'))
if hasExpired(expires) then return 0 end
if isEntry then
  if redis.call('LINDEX', logKey(name), number) ~= old then return 0 end
  redis.call('LSET', logKey(name), number, new)
else
  if revision ~= number or redis.call('HGET', recordKey(name), 'body') ~= old then return 0 end
  redis.call('HSET', recordKey(name), 'body', new)
end
return 1
`;

function toPiece(
  { isLog, tenant, kind, id }: StoredKey,
  [, bytes, expires, number, parent, labels]: Found,
): Piece {
  const place = { tenant, kind, id, bytes, expiresAt: expires && Number(expires.toString()) };
  if (isLog) return { type: 'entry', ...place, position: number };
  const parsed = JSON.parse(labels?.toString() ?? '[]') as string[];
  return {
    type: 'record',
    ...place,
    revision: number,
    parent: parent?.toString(),
    labels: parsed.filter((label) => !isRankedPrefix(label)),
  };
}

export function createWalk(connection: Connection): Walkable {
  const { prefix } = connection;
  const readPieces = defineScript<Reply>(connection, 'sluiceReadPieces', READ_PIECES, { asBytes: true });
  const replace = defineScript<0 | 1>(connection, 'sluiceReplace', REPLACE);

  async function* readAll(base: string, keys: StoredKey[]): AsyncIterable<Batch> {
    for (let position = 0; keys.length > 0; ) {
      const reply = await readPieces(base, [position, ...keys.map(({ rest }) => rest)]);
      yield { pieces: reply[0].map((found) => toPiece(keys[found[0]] as StoredKey, found)) };
      keys.splice(0, reply[1]);
      position = reply[2];
    }
  }

  return {
    async *walk(from) {
      for await (const { keys, resumeAt } of scanKeys(connection, `${baseOf(prefix, '?')}[rl]:*`, from)) {
        const parsed = keys.flatMap((key) => parseKey(key) ?? []);
        for (const base of new Set(parsed.map((key) => key.base))) {
          yield* readAll(
            base,
            parsed.filter((key) => key.base === base),
          );
        }
        yield { pieces: [], resumeAt };
      }
    },
    async replace(piece, bytes) {
      const { type, tenant, kind, id } = piece;
      const number = type === 'entry' ? piece.position : piece.revision;
      const args = [type, scopeOf(tenant, kind) + id, number, piece.bytes, bytes];
      return (await replace(baseOfId(prefix, id), args)) === 1;
    },
  };
}
