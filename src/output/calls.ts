import type { FunctionCallItem, HistoryItem } from '../protocol/items.ts';
import type { StreamEvent } from '../protocol/response.ts';
import type { ItemStatus } from './message.ts';
import type { Output, Slot } from './output.ts';

/** A function call being written. Without an output it is a server-side one, which clients must not see. */
export class OpenCall {
  readonly #item: FunctionCallItem;
  readonly #slot: Slot<FunctionCallItem> | undefined;
  readonly #emitDelta: ((delta: string) => void) | undefined;

  constructor(output: Output | undefined, call: FunctionCallItem) {
    this.#slot = output?.add<FunctionCallItem>({ ...call, status: 'in_progress' });
    this.#item = this.#slot?.item ?? call;
    this.#emitDelta = this.#slot?.deltas('response.function_call_arguments.delta');
  }

  write(delta: string): void {
    this.#item.arguments += delta;
    this.#emitDelta?.(delta);
  }

  close(status: ItemStatus): FunctionCallItem {
    const item = this.#item;
    // Some providers send nothing for a call without arguments, and every client parses them as JSON.
    if (status === 'completed' && item.arguments === '') this.write('{}');
    item.status = status;
    this.#slot?.emit('response.function_call_arguments.done', { name: item.name, arguments: item.arguments });
    this.#slot?.done();
    return item;
  }
}

const EVENT_TYPE = /^[\w.]+$/;

/** An item that passes through as the provider made it, renumbered. Without an output it is withheld. */
export class OpenOpaque {
  readonly #slot: Slot<HistoryItem> | undefined;
  readonly #callId: { call_id: string } | undefined;
  #item: HistoryItem;

  constructor(output: Output | undefined, item: HistoryItem, callId: string | undefined) {
    this.#callId = callId === undefined ? undefined : { call_id: callId };
    this.#item = { ...item, ...this.#callId };
    this.#slot = output?.add(this.#item);
  }

  relay({
    type,
    sequence_number: _sequence,
    item_id: _id,
    output_index: _index,
    ...fields
  }: StreamEvent): void {
    // The type becomes a line of the stream, so a provider must not be able to put a line break in it.
    if (!EVENT_TYPE.test(type)) return;
    const item = this.#slot?.item;
    if (item?.type === 'custom_tool_call' && typeof fields.delta === 'string') item.input += fields.delta;
    this.#slot?.emit(type, fields);
  }

  close(status: ItemStatus, final?: HistoryItem): HistoryItem {
    this.#item = final ? { ...final, ...this.#callId } : { ...(this.#slot?.item ?? this.#item), status };
    this.#slot?.done(this.#item);
    return this.#slot?.item ?? this.#item;
  }
}
