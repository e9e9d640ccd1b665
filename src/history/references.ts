import type { Config } from '../config/schema.ts';
import { GatewayError } from '../protocol/errors.ts';
import { responseIdOf } from '../protocol/ids.ts';
import type { Item } from '../protocol/items.ts';
import type { OutputItem } from '../protocol/response.ts';
import { itemsIn, readEntries } from '../records/conversation.ts';
import {
  inputItemsOf,
  isRetrievable,
  type ResponseRecord,
  readResponse,
  responseKey,
} from '../records/response.ts';
import { itemLabel } from '../records/run.ts';
import type { Store } from '../store/store.ts';

/** Responses can be large, so only a few are in memory at once. */
const READ_AT_ONCE = 16;

/** The Agents SDK replays an `mcp_call` without its output, and counts on the server to have it. */
const lacksResult = (item: Item) => item.type === 'mcp_call' && item.output == null && !item.error;

/** The input with each `item_reference` and bare `mcp_call` replaced by its item; the same list if it has none. */
export async function resolveReferences(
  { store, config }: { store: Store; config: Config },
  tenant: string,
  input: Item[],
  field = 'input',
): Promise<Item[]> {
  const wanted = new Set(input.flatMap((item) => (item.type === 'item_reference' ? item.id : [])));
  const bareCalls = new Set(store.available ? input.filter(lacksResult).flatMap(({ id }) => id ?? []) : []);
  if (wanted.size === 0 && bareCalls.size === 0) return input;
  const found = new Map<string, { item: Item; size: number }>();

  function collect(record: ResponseRecord | undefined): void {
    if (!record || !isRetrievable(record)) return;
    keep([...record.response.output, ...inputItemsOf(record)]);
  }

  function keep(items: OutputItem[]): void {
    for (const item of items) {
      if (wanted.delete(item.id) || bareCalls.has(item.id))
        found.set(item.id, { item, size: JSON.stringify(item).length });
    }
  }

  const owners = [...new Set([...wanted, ...bareCalls].flatMap((id) => responseIdOf(id) ?? []))];
  while (owners.length > 0) {
    await Promise.all(
      owners.splice(0, READ_AT_ONCE).map(async (id) => collect(await readResponse(store, tenant, id))),
    );
  }
  for (const id of wanted) {
    const query = { kind: responseKey(id).kind, labels: [itemLabel(id)], order: 'desc', limit: 1 } as const;
    const [record] = await store.list(tenant, query);
    collect(record && (await readResponse(store, tenant, record.id, record)));
    const conversation = wanted.has(id) && responseIdOf(id)?.replace('resp', 'conv');
    if (conversation) keep(itemsIn((await readEntries(store, tenant, conversation)) ?? []));
    if (wanted.has(id)) break;
  }

  let size = 0;
  return input.map((item, index) => {
    const referred = found.get(item.id ?? '');
    if (item.type !== 'item_reference' && !(referred && lacksResult(item))) return item;
    const param = `${field}[${index}]`;
    if (!referred) {
      const message = `Item ${JSON.stringify(item.id)} was not found. With store: false, send items whole instead of referring to them.`;
      throw new GatewayError('item_not_found', message, { param });
    }
    size += referred.size;
    if (size <= config.limits.body) return referred.item;
    const message = `The referenced items add up to more than ${config.limits.body} bytes (limits.body).`;
    throw new GatewayError('limit_exceeded', message, { param });
  });
}
