import type { LogProb } from '../../src/protocol/content.ts';
import type { JsonObject } from '../../src/protocol/json.ts';
import { UpstreamFailure } from '../../src/routing/failure.ts';
import type { FinishReason } from '../../src/routing/provider.ts';
import type { Emit } from '../dialect.ts';
import type { InlineData } from '../media/media-source.ts';
import { drawnImageEvents } from './drawn-image.ts';

export interface Source {
  url: string;
  title: string;
}

export interface WebSearch {
  queries: string[];
  pages: Source[];
  status: 'completed' | 'failed';
}

/** Turns the blocks of an answer into model events, keeping track of the item that is open. */
export class AnswerOutput {
  /** The open message's text so far, which citations count in. */
  messageText = '';
  #call: 'none' | 'empty' | 'with_arguments' = 'none';
  #madeCalls = false;
  readonly #emit: Emit;

  constructor(emit: Emit) {
    this.#emit = emit;
  }

  text(delta: string, logprobs?: LogProb[]): void {
    if (!delta) return;
    this.#completeCall();
    this.messageText += delta;
    this.#emit(logprobs ? { type: 'text', delta, logprobs } : { type: 'text', delta });
  }

  cite({ url, title }: Source, start: number, end: number): void {
    if (!url || !this.messageText) return;
    const annotation = { type: 'url_citation', url, title, start_index: start, end_index: end };
    this.#emit({ type: 'annotation', annotation });
  }

  reasoning(delta: string): void {
    if (!delta) return;
    this.#leaveItem();
    this.#emit({ type: 'reasoning', delta });
  }

  working(): void {
    this.#emit({ type: 'working' });
  }

  state(data: JsonObject): void {
    this.#leaveItem();
    this.working();
    this.#emit({ type: 'reasoning_state', data });
  }

  call(name: string, callId: string): void {
    if (!name) throw new UpstreamFailure('invalid_response', 'The provider sent a tool call without a name.');
    this.#leaveItem();
    this.#call = 'empty';
    this.#madeCalls = true;
    this.#emit({ type: 'call', name, callId: callId || undefined });
  }

  arguments(delta: string): void {
    if (!delta) return;
    if (this.#call === 'none')
      throw new UpstreamFailure('invalid_response', 'The provider sent arguments outside a tool call.');
    this.#call = 'with_arguments';
    this.#emit({ type: 'arguments', delta });
  }

  /** Reported whole, once its outcome is known: other blocks may come between a search and its result. */
  search({ queries, pages, status }: WebSearch): void {
    this.#leaveItem();
    const type = 'web_search_call';
    const action = { type: 'search', query: queries[0] ?? '', queries };
    const sources = pages.map(({ url, title }) => ({ type: 'url', url, title: title || undefined }));
    this.#emit({ type: 'item_start', item: { type, status: 'in_progress', action } });
    for (const stage of ['in_progress', 'searching', 'completed'])
      this.#emit({ type: 'item_event', event: { type: `response.${type}.${stage}` } });
    this.#emit({ type: 'item_end', item: { type, status, action: { ...action, sources } } });
  }

  image(image: InlineData): void {
    this.#leaveItem();
    for (const event of drawnImageEvents(image)) this.#emit(event);
  }

  warn(message: string): void {
    this.#emit({ type: 'warning', message });
  }

  refuse(explanation: string): void {
    // A refusal item would close an open call as if it were whole.
    if (this.#call === 'none') this.#emit({ type: 'refusal', delta: explanation });
    else this.warn(explanation);
    this.finish('content_filter');
  }

  finish(given: Exclude<FinishReason, 'tool_calls'>, stopSequence?: string): void {
    if (given === 'stop') this.#completeCall();
    const reason = given === 'stop' && this.#madeCalls ? 'tool_calls' : given;
    this.#emit({ type: 'finish', reason, ...(stopSequence && { stopSequence }) });
  }

  #leaveItem(): void {
    this.#completeCall();
    this.messageText = '';
  }

  // Only what follows a call tells one that has no arguments from one that was cut short.
  #completeCall(): void {
    if (this.#call === 'empty') this.#emit({ type: 'arguments', delta: '{}' });
    this.#call = 'none';
  }
}
