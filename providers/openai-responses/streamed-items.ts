import type { JsonObject } from '../../src/protocol/json.ts';
import { UpstreamFailure } from '../../src/routing/failure.ts';
import { asObject, asText } from '../answer/lenient-fields.ts';
import { requireSameName } from '../answer/renamed-call.ts';
import type { ItemReader } from './item-reader.ts';
import { identityOf, matchOutput } from './match-output.ts';

export interface StreamedItem {
  first: JsonObject;
  final?: JsonObject;
  /** As the final response has it. */
  listed?: JsonObject;
  /** Its events that are not read yet, because an earlier item is still open. */
  held: JsonObject[];
  reader?: ItemReader;
  isClosed?: boolean;
  /** A delta came before the item was announced. */
  isImplied?: boolean;
}

const IMPLIED_TYPES: [event: RegExp, item: string][] = [
  [/^response\.(output_text|refusal)\.delta$/, 'message'],
  [/^response\.reasoning\w*\.delta$/, 'reasoning'],
  [/^response\.function_call_arguments\.delta$/, 'function_call'],
];

/**
 * Tells which item an event is about. The index goes first, because some servers change an item's id with every
 * event or give all items the same. The id decides where a server gives no index, or the same to all.
 */
export class StreamedItems {
  readonly #byIndex = new Map<unknown, StreamedItem[]>();
  readonly #all: StreamedItem[] = [];
  readonly #onNew: (item: StreamedItem) => void;

  constructor(onNew: (item: StreamedItem) => void) {
    this.#onNew = onNew;
  }

  added(event: JsonObject): void {
    const item = asObject(event.item);
    const known = this.#find(event);
    if (known?.isImplied && known.first.type === item.type)
      Object.assign(known, { first: item, isImplied: false });
    else if (!known || known.final || !isSame(known.first, item)) this.#add(event.output_index, item);
  }

  done(event: JsonObject): StreamedItem {
    const item = asObject(event.item);
    const found = this.#find(event);
    const isKnown = found?.final ? isSame(found.final, item) : !item.type || found?.first.type === item.type;
    const known = found && isKnown ? found : this.#add(event.output_index, item);
    requireSameTool(known.final ?? known.first, item);
    return known;
  }

  /** For any other event. */
  ownerOf(event: JsonObject): StreamedItem | undefined {
    const known = this.#find(event);
    if (known && !known.final) return known;
    const type = IMPLIED_TYPES.find(([pattern]) => pattern.test(asText(event.type)))?.[1];
    if (!type || known?.first.type === type) return known;
    return Object.assign(this.#add(event.output_index, { type, id: event.item_id }), { isImplied: true });
  }

  /** Notes each item of the final response on the streamed one that it repeats, or on a new one. */
  match(output: JsonObject[]): StreamedItem[] {
    const matches = matchOutput(output, this.#all);
    const listsAll = matches.filter(Boolean).length === this.#all.length;
    return output.map((item, index) => {
      const known = matches[index] ?? this.#add(item, item);
      const streamed = known.final ?? known.first;
      // A match by position alone may be another item, unless the final response lists them all.
      if (listsAll || identityOf(streamed) === identityOf(item)) {
        requireSameTool(streamed, item);
        known.listed = item;
      }
      known.final ??= item;
      return known;
    });
  }

  #find(event: JsonObject): StreamedItem | undefined {
    const hasIndex = event.output_index !== undefined;
    const here = this.#byIndex.get(event.output_index);
    if (!here || (hasIndex && here.length === 1)) return here?.[0];
    const { call_id, id = event.item_id } = asObject(event.item);
    const named = (name: unknown) =>
      name ? here.findLast(({ first }) => first.id === name || first.call_id === name) : undefined;
    return named(call_id) ?? named(id) ?? (hasIndex || !(call_id || id) ? here.at(-1) : undefined);
  }

  #add(index: unknown, first: JsonObject): StreamedItem {
    if (!asText(first.type))
      throw new UpstreamFailure('invalid_response', 'The provider sent an item without a type.');
    const item = { first, held: [] };
    const here = this.#byIndex.get(index);
    if (here) here.push(item);
    else this.#byIndex.set(index, [item]);
    this.#all.push(item);
    this.#onNew(item);
    return item;
  }
}

const isSame = (one: JsonObject, other: JsonObject) =>
  one.type === other.type && identityOf(one) === identityOf(other);

function requireSameTool(first: JsonObject, then: JsonObject): void {
  requireSameName(first.name, then.name);
  requireSameName(first.namespace, then.namespace);
}
