import { childId } from '../protocol/ids.ts';
import type { Item } from '../protocol/items.ts';
import type { JsonObject } from '../protocol/json.ts';
import type { OutputItem } from '../protocol/response.ts';
import type { EventStream } from './events.ts';

/** One item's place in a response, from `output_item.added` to `output_item.done`. */
export interface Slot<Type extends Item = Item> {
  /** Kept current while it is open, so that every snapshot of the response is true. */
  item: Type & { id: string };
  emit(type: string, fields?: JsonObject): void;
  /** Gives the function that emits the deltas of one part, with as little work per token as can be. */
  deltas(type: string, fields?: JsonObject): (delta: string, moreMembers?: string) => void;
  done(final?: Type): void;
}

const ID_PREFIXES: Record<string, string> = {
  message: 'msg',
  reasoning: 'rs',
  function_call: 'fc',
  custom_tool_call: 'ctc',
  shell_call: 'sh',
  local_shell_call: 'lsh',
  apply_patch_call: 'apc',
  web_search_call: 'ws',
  compaction: 'cmp',
  mcp_call: 'mcp',
  mcp_list_tools: 'mcpl',
};

export function idPrefixOf(item: Item): string {
  if (Object.hasOwn(ID_PREFIXES, item.type)) return ID_PREFIXES[item.type] ?? 'item';
  return /^[a-z]{1,8}(?=_)/.exec(item.id ?? '')?.[0] ?? 'item';
}

function withId<Type extends Item>(item: Type, id: string): Type & { id: string } {
  const copy = { id, ...item };
  copy.id = id;
  return copy;
}

/** A response's output. It alone gives items their ids and indexes. */
export class Output {
  readonly #responseId: string;
  readonly #items: OutputItem[];
  readonly #events: EventStream;
  /** The indexes of the items that are not done, lowest first. */
  readonly #open = new Set<number>();
  #keptId: string | undefined;

  constructor(responseId: string, items: OutputItem[], events: EventStream) {
    this.#responseId = responseId;
    this.#items = items;
    this.#events = events;
  }

  /** How many items, from the first, will not change any more. */
  get finished(): number {
    const [firstOpen] = this.#open;
    return firstOpen ?? this.#items.length;
  }

  /** For an item that is told again: the one that `write` adds gets this id. */
  keepingId(id: string, write: () => void): void {
    this.#keptId = id;
    write();
    this.#keptId = undefined;
  }

  add<Type extends Item>(draft: Type, fixedId = this.#keptId): Slot<Type> {
    const events = this.#events;
    const items = this.#items;
    const output_index = items.length;
    const open = this.#open.add(output_index);
    const id = fixedId ?? childId(idPrefixOf(draft), this.#responseId, output_index.toString(16));
    const slot: Slot<Type> = {
      item: withId(draft, id),
      emit: (type, fields) => events.emit(type, { item_id: id, output_index, ...fields }),
      deltas(type, fields) {
        if (!events.heard) return () => {};
        const place = JSON.stringify({ item_id: id, output_index, ...fields }).slice(1, -1);
        return (delta, more = '') =>
          events.emitJson(type, `${place},"delta":${JSON.stringify(delta)}${more}`);
      },
      done(final) {
        if (final) slot.item = withId(final, id);
        items[output_index] = slot.item as OutputItem;
        open.delete(output_index);
        events.emit('response.output_item.done', { output_index, item: slot.item });
      },
    };
    items.push(slot.item as OutputItem);
    events.emit('response.output_item.added', { output_index, item: slot.item });
    return slot;
  }
}
