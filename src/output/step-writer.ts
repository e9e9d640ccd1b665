import { calledBy, isCall, isCallOutput } from '../protocol/calls.ts';
import type { FunctionCallItem, HistoryItem } from '../protocol/items.ts';
import type { JsonObject } from '../protocol/json.ts';
import type { OutputEvent } from '../routing/provider.ts';
import { OpenCall, OpenOpaque } from './calls.ts';
import { type ItemStatus, OpenMessage } from './message.ts';
import type { Output } from './output.ts';
import { OpenReasoning, type ReasoningStyle } from './reasoning.ts';

export interface CallRoute {
  callId: string;
  /** Whether the client sees the call, which it does only for a tool that it must run itself. */
  shown: boolean;
}

export interface StepWriterOptions {
  output: Output;
  rawReasoning: ReasoningStyle;
  summaries?: ReasoningStyle;
  issuer: string;
  seal(state: { issuer: string; data: JsonObject }): string;
  routeCall(call: { type: string; name: string; namespace?: string; callId?: string }): CallRoute;
}

/** These are calls even while their first event lacks its `call_id`. */
const CLIENT_CALL = /^(custom_tool|(local_)?shell|apply_patch|computer)_call$/;

/** Turns one model call's events into output items, and into the same items as the history keeps them. */
export class StepWriter {
  readonly history: HistoryItem[] = [];
  readonly #options: StepWriterOptions;
  /** From the provider's call ids to ours, for the results of tools that the provider ran itself. */
  readonly #callIds = new Map<string, string>();
  #open: OpenMessage | OpenReasoning | OpenCall | OpenOpaque | undefined;
  #phase: string | undefined;

  constructor(options: StepWriterOptions) {
    this.#options = options;
  }

  write(event: OutputEvent): void {
    const open = this.#open;
    switch (event.type) {
      case 'text':
        this.#message().text(event.delta, event.logprobs);
        break;
      case 'refusal':
        this.#message().refusal(event.delta);
        break;
      case 'annotation':
        this.#message().annotate(event.annotation);
        break;
      case 'message':
        // It opens with its first content, so that no empty message is ever sent.
        this.close('completed');
        this.#phase = event.phase;
        break;
      case 'reasoning':
        this.#reasoning().write(
          event.delta,
          event.raw ? this.#options.rawReasoning : (this.#options.summaries ?? 'summary'),
          event.newPart,
        );
        break;
      case 'reasoning_state':
        this.#closeReasoning(event.data, event.issuer);
        break;
      case 'call':
        this.#openCall(event);
        break;
      case 'arguments':
        if (open instanceof OpenCall) open.write(event.delta);
        break;
      case 'item_start':
        this.#openOpaque(event.item);
        break;
      case 'item_event':
        if (open instanceof OpenOpaque) open.relay(event.event);
        break;
      case 'item_end':
        this.history.push(
          (open instanceof OpenOpaque ? open : this.#openOpaque(event.item)).close('completed', event.item),
        );
        this.#open = undefined;
        break;
      case 'end_item':
        this.close('completed');
        break;
    }
  }

  close(status: ItemStatus): void {
    if (this.#open) this.history.push(this.#open.close(status));
    this.#open = undefined;
  }

  #message(): OpenMessage {
    if (this.#open instanceof OpenMessage) return this.#open;
    this.close('completed');
    this.#open = new OpenMessage(this.#options.output, this.#phase);
    this.#phase = undefined;
    return this.#open;
  }

  #reasoning(): OpenReasoning {
    if (this.#open instanceof OpenReasoning) return this.#open;
    this.close('completed');
    this.#open = new OpenReasoning(this.#options.output);
    return this.#open;
  }

  #closeReasoning(data: JsonObject, issuer = this.#options.issuer): void {
    const state = { issuer, data };
    const { encrypted_content: _sealed, ...item } = this.#reasoning().close(
      'completed',
      this.#options.seal(state),
    );
    this.history.push({ ...item, state });
    this.#open = undefined;
  }

  #openCall({ name, namespace, callId, extra }: Extract<OutputEvent, { type: 'call' }>): void {
    this.close('completed');
    const route = this.#options.routeCall({ type: 'function_call', name, namespace, callId });
    const call: FunctionCallItem = {
      ...extra,
      type: 'function_call',
      call_id: route.callId,
      name,
      arguments: '',
    };
    if (namespace) call.namespace = namespace;
    this.#open = new OpenCall(route.shown ? this.#options.output : undefined, call);
  }

  #openOpaque(item: HistoryItem): OpenOpaque {
    this.close('completed');
    let route: Partial<CallRoute> = { shown: true };
    if (isCall(item) || CLIENT_CALL.test(item.type)) {
      const callId = isCall(item) ? item.call_id : undefined;
      const routed = this.#options.routeCall({ ...calledBy(item), callId });
      if (callId !== undefined) this.#callIds.set(callId, routed.callId);
      route = routed;
    } else if (isCallOutput(item)) route.callId = this.#callIds.get(item.call_id);
    this.#open = new OpenOpaque(route.shown ? this.#options.output : undefined, item, route.callId);
    return this.#open;
  }
}
