import { type JsonObject, tryParseJson } from '../../src/protocol/json.ts';
import { UpstreamFailure } from '../../src/routing/failure.ts';
import type { ModelEvent } from '../../src/routing/provider.ts';
import { asObject, asText } from '../answer/lenient-fields.ts';
import type { Emit } from '../dialect.ts';
import type { ItemContext, ItemReader } from './item-reader.ts';
import { readFunctionCall } from './read-function-call.ts';
import { readMessage } from './read-message.ts';
import { readCustomCall, readOpaque } from './read-opaque.ts';
import { readReasoning } from './read-reasoning.ts';
import { type StreamedItem, StreamedItems } from './streamed-items.ts';
import type { Aliases } from './to-tools.ts';

const MAX_LEFT_OUT = 10;

const READERS = new Map<unknown, (first: JsonObject, context: ItemContext) => ItemReader>([
  ['message', readMessage],
  ['reasoning', readReasoning],
  ['function_call', readFunctionCall],
  ['custom_tool_call', readCustomCall],
]);

/** Puts a response's items one after another, however the provider interleaves them. */
export class ItemSequence {
  readonly #emit: Emit;
  readonly #aliases: Aliases;
  /** The items not yet closed, of which the first is being read. */
  readonly #queue: StreamedItem[] = [];
  readonly #items = new StreamedItems((item) => this.#queue.push(item));
  /** What closed items have said since. It waits until no other item is open. */
  readonly #late: ModelEvent[] = [];
  readonly #leftOut = new Set<string>();
  #cut: JsonObject | undefined;
  #isLateOpen = false;
  #isOver = false;
  #madeCalls = false;

  constructor(emit: Emit, aliases: Aliases) {
    this.#emit = emit;
    this.#aliases = aliases;
  }

  push(event: JsonObject): void {
    if (event.type === 'response.output_item.added') this.#items.added(event);
    else if (event.type === 'response.output_item.done') {
      const item = this.#items.done(event);
      if (item.isClosed) item.reader?.amend?.(asObject(event.item));
      item.final ??= asObject(event.item);
    } else {
      const item = this.#items.ownerOf(event);
      if (item?.reader && !item.final && !item.isClosed) {
        this.#read(item.reader, event);
        return;
      }
      if (item?.reader) this.#read(item.reader, event);
      else if (item) item.held.push(event);
      else this.#leaveOut(`a \`${event.type}\` event`);
    }
    this.#advance();
    this.noteSignOfLife();
  }

  /** Reasoning and hosted tools may show nothing for minutes. While one is open, any event says that it goes on. */
  noteSignOfLife(): void {
    const open = this.#queue[0]?.first;
    if (open && open.type !== 'message' && !open.call_id) this.#emit({ type: 'working' });
  }

  /** Takes from the final response whatever the stream has not told. */
  finish(output: JsonObject[], isIncomplete: boolean, isAtLimit: boolean) {
    this.#isOver = true;
    for (const { isClosed, listed, reader } of this.#items.match(output))
      if (isClosed && listed) reader?.amend?.(listed);
    const last = this.#queue.at(-1);
    for (const item of this.#queue) item.final ??= { ...item.first, status: undefined };
    const isHalfCall =
      isAtLimit && last?.final?.type === 'function_call' && !tryParseJson(asText(last.final.arguments));
    if (last?.final && (isHalfCall || (isIncomplete && last.final.status !== 'completed')))
      last.final = { ...last.final, status: 'incomplete' };
    this.#advance();
    const wasCut = isIncomplete || this.#cut !== undefined || (isAtLimit && !this.#madeCalls);
    return { wasCut, madeCalls: this.#madeCalls };
  }

  #advance(): void {
    for (let item = this.#queue[0]; item; item = this.#queue[0]) {
      item.reader ??= this.#open(item);
      for (const event of item.held.splice(0)) this.#read(item.reader, event);
      const final = this.#finalOf(item, item.reader);
      if (!final) return;
      const isCut = final.status === 'incomplete';
      item.reader.close(final, isCut);
      item.isClosed = true;
      if (item.listed) item.reader.amend?.(item.listed);
      this.#cut = isCut ? final : undefined;
      this.#queue.shift();
    }
    this.#tellLate();
  }

  /** Nothing while the item must stay open. */
  #finalOf({ final, listed }: StreamedItem, reader: ItemReader): JsonObject | undefined {
    if (!final) return this.#queue[1]?.held.length ? reader.foreseeFinal?.() : undefined;
    if (final.status === 'incomplete' || !reader.isPremature?.(final)) return final;
    return this.#isOver ? { ...final, ...listed, status: final.status } : undefined;
  }

  #open(item: StreamedItem): ItemReader {
    const { first } = item;
    // Another item would close the broken call as if it were whole, and it would run.
    if (this.#cut?.call_id)
      throw new UpstreamFailure('bad_generation', 'The model left a tool call unfinished.');
    this.#tellLate();
    if (this.#cut || this.#isLateOpen) this.#emit({ type: 'end_item' });
    this.#isLateOpen = false;
    if (first.type === 'function_call' || first.call_id)
      this.#madeCalls = !asText(first.type).endsWith('_output');
    return (READERS.get(first.type) ?? readOpaque)(first, {
      emit: (event) => (item.isClosed ? this.#late.push(event) : this.#emit(event)),
      aliases: this.#aliases,
      leaveOut: (what) => this.#leaveOut(what),
    });
  }

  #tellLate(): void {
    for (const event of this.#late.splice(0)) {
      if (this.#cut?.call_id) this.#leaveOut('more of an earlier item after an unfinished call');
      else this.#emit(event);
      this.#isLateOpen = true;
    }
  }

  #read(reader: ItemReader, event: JsonObject): void {
    if (!reader.event(event)) this.#leaveOut(`a \`${event.type}\` event`);
  }

  #leaveOut(what: string): void {
    if (this.#leftOut.has(what) || this.#leftOut.size === MAX_LEFT_OUT) return;
    this.#leftOut.add(what);
    this.#emit({ type: 'warning', message: `The provider sent ${what.slice(0, 100)}, which was left out.` });
  }
}
