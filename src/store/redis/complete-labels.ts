import type { Labelling, Store } from '../store.ts';
import type { Connection } from './connection.ts';
import { scopeOf } from './keys.ts';
import { defineScript } from './script.ts';

/** Newest first, for a bounded stretch. Gives the records without the mark, and where to go on from. */
const FIND_UNMARKED = `
local scope = ARGV[2]
local labelled, marked = indexKey(scope, ARGV[3]), indexKey(scope, ARGV[4])
if redis.call('ZCARD', labelled) == redis.call('ZCARD', marked) then return { {}, false } end
local found, ids = {}, redis.call('ZREVRANGEBYLEX', labelled, ARGV[5], '-', 'LIMIT', 0, 1000)
for _, id in ipairs(ids) do
  if not redis.call('ZSCORE', marked, id) then
    local body, revision = unpack(redis.call('HMGET', recordKey(scope .. id), 'body', 'revision'))
    if body then found[#found + 1] = { id, body, tonumber(revision) } end
    if #found == 20 then return { found, '(' .. id } end
  end
end
return { found, #ids == 1000 and '(' .. ids[1000] }
`;

const ADD_LABELS = `
local scope, id = ARGV[2], ARGV[3]
local revision, labels = unpack(redis.call('HMGET', recordKey(scope .. id), 'revision', 'labels'))
if revision == ARGV[4] then addLabels(scope, id, cjson.decode(labels), 5, #ARGV) end
return 1
`;

type Found = [records: [id: string, body: string, revision: number][], from: string | null];

export function createCompleteLabels(connection: Connection): Store['completeLabels'] {
  const findUnmarked = defineScript<Found>(connection, 'sluiceFindUnmarked', FIND_UNMARKED);
  const addLabels = defineScript<1>(connection, 'sluiceAddLabels', ADD_LABELS);

  async function completeIn(base: string, scope: string, { label, mark, labelsOf }: Labelling) {
    for (let from: string | null = '+'; from !== null; ) {
      const found: Found = await findUnmarked(base, [scope, label, mark, from]);
      await Promise.all(
        found[0].map(async ([id, body, revision]) =>
          addLabels(base, [scope, id, revision, mark, ...labelsOf({ id, body, revision })]),
        ),
      );
      from = found[1];
    }
  }

  return async (tenant, labelling) => {
    const scope = scopeOf(tenant, labelling.kind);
    await Promise.all(connection.bases.map((base) => completeIn(base, scope, labelling)));
  };
}
