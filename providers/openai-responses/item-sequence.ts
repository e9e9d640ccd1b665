import type { JsonObject } from '../../src/protocol/json.ts';
import { UpstreamFailure } from '../../src/routing/failure.ts';
import { asObject, asText } from '../answer/lenient-fields.ts';
import { requireSameName } from '../answer/renamed-call.ts';
import type { Emit } from '../dialect.ts';
import type { ItemReader } from './item-reader.ts';
import { identityOf, matchOutput } from './match-output.ts';
import { readFunctionCall } from './read-function-call.ts';
import { readMessage } from './read-message.ts';
import { readCustomCall, readOpaque } from './read-opaque.ts';
import { readReasoning } from './read-reasoning.ts';
import type { Aliases } from './to-tools.ts';

const MAX_LEFT_OUT = 10;

interface Entry {
  first: JsonObject;
  /** What came while an earlier item was still open. */
  held: JsonObject[];
  final?: JsonObject;
}

/** Puts a response's items one after another, however the provider interleaves them. */
export class ItemSequence {
  readonly #emit: Emit;
  readonly #aliases: Aliases;
  /** By `output_index`: some servers change an item's id with every event. */
  readonly #entries = new Map<unknown, Entry>();
  readonly #all: Entry[] = [];
  /** The items not yet closed, of which the first is being read. */
  readonly #queue: Entry[] = [];
  readonly #leftOut = new Set<string>();
  #reader: ItemReader | undefined;
  #cut: JsonObject | undefined;
  #madeCalls = false;

  constructor(emit: Emit, aliases: Aliases) {
    this.#emit = emit;
    this.#aliases = aliases;
  }

  push(event: JsonObject): void {
    const key =
      event.output_index ?? event.item_id ?? asObject(event.item).id ?? asObject(event.item).call_id;
    let entry = this.#entries.get(key);
    if (entry && entry === this.#queue[0] && !event.item) {
      this.#read(event);
      return;
    }
    if (event.type === 'response.output_item.added') {
      // A server may number all of its items alike.
      if (!entry || entry.final) this.#add(key, asObject(event.item));
    } else if (event.type === 'response.output_item.done') {
      const item = asObject(event.item);
      if (!entry || (entry.final && identityOf(entry.final) !== identityOf(item)))
        entry = this.#add(key, item);
      requireSameTool(entry.final ?? entry.first, item);
      entry.final ??= item;
    } else {
      if (event.type === 'response.output_text.delta') entry ??= this.#add(key, { type: 'message' });
      if (entry && !entry.final) entry.held.push(event);
      else if (!entry) this.#leaveOut(`a \`${event.type}\` event`);
    }
    this.#advance();
  }

  /** Takes from the final response whatever the stream has not told. */
  finish(output: JsonObject[], isIncomplete: boolean) {
    const matches = matchOutput(output, this.#all);
    for (const [index, item] of output.entries()) {
      const entry = matches[index] ?? this.#add(item, item);
      const streamed = entry.final ?? entry.first;
      // A match by position alone may be another call, unless the final response lists them all.
      if (identityOf(streamed) === identityOf(item) || output.length === this.#all.length)
        requireSameTool(streamed, item);
      entry.final ??= item;
    }
    const last = this.#queue.at(-1);
    for (const entry of this.#queue) entry.final ??= { ...entry.first, status: undefined };
    if (isIncomplete && last?.final && last.final.status !== 'completed')
      last.final = { ...last.final, status: 'incomplete' };
    this.#advance();
    return { wasCut: isIncomplete || this.#cut !== undefined, madeCalls: this.#madeCalls };
  }

  #add(key: unknown, first: JsonObject): Entry {
    if (!asText(first.type))
      throw new UpstreamFailure('invalid_response', 'The provider sent an item without a type.');
    const entry = { first, held: [] };
    this.#entries.set(key, entry);
    this.#all.push(entry);
    this.#queue.push(entry);
    return entry;
  }

  #advance(): void {
    for (let entry = this.#queue[0]; entry; entry = this.#queue[0]) {
      this.#reader ??= this.#open(entry.first);
      for (const event of entry.held.splice(0)) this.#read(event);
      if (!entry.final) return;
      const isCut = entry.final.status === 'incomplete';
      this.#reader.close(entry.final, isCut);
      this.#cut = isCut ? entry.final : undefined;
      this.#reader = undefined;
      this.#queue.shift();
    }
  }

  #open(item: JsonObject): ItemReader {
    // Another item would close the broken call as if it were whole, and it would run.
    if (this.#cut?.call_id)
      throw new UpstreamFailure('bad_generation', 'The model left a tool call unfinished.');
    if (this.#cut) this.#emit({ type: 'end_item' });
    if (item.type === 'function_call' || item.call_id)
      this.#madeCalls = !asText(item.type).endsWith('_output');
    const context = {
      emit: this.#emit,
      aliases: this.#aliases,
      leaveOut: (what: string) => this.#leaveOut(what),
    };
    if (item.type === 'message') return readMessage(item, context);
    if (item.type === 'reasoning') return readReasoning(context);
    if (item.type === 'function_call') return readFunctionCall(item, context);
    return item.type === 'custom_tool_call' ? readCustomCall(item, context) : readOpaque(item, context);
  }

  #read(event: JsonObject): void {
    if (!this.#reader?.event(event)) this.#leaveOut(`a \`${event.type}\` event`);
  }

  #leaveOut(what: string): void {
    if (this.#leftOut.has(what) || this.#leftOut.size === MAX_LEFT_OUT) return;
    this.#leftOut.add(what);
    this.#emit({ type: 'warning', message: `The provider sent ${what.slice(0, 100)}, which was left out.` });
  }
}

function requireSameTool(first: JsonObject, then: JsonObject): void {
  requireSameName(first.name, then.name);
  requireSameName(first.namespace, then.namespace);
}
