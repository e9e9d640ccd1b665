import type { GatewayError } from '../../../src/protocol/errors.ts';
import type { OpaqueItem } from '../../../src/protocol/items.ts';
import type { JsonObject } from '../../../src/protocol/json.ts';
import type { OutputItem, ResponseObject } from '../../../src/protocol/response.ts';
import type { FormatEvent, FormatStream } from '../format.ts';
import { PARAGRAPH } from '../reasoning.ts';
import type { UsageLog } from '../usage-log.ts';
import { toError } from './to-error.ts';
import { emptyMessage, toBlocks, toMessage } from './to-message.ts';
import { toCitation, toSearchBlocks } from './web-search.ts';

const frame = (type: string, fields?: JsonObject) =>
  `event: ${type}\ndata: ${JSON.stringify({ type, ...fields })}\n\n`;

/** A response's events as those of one Anthropic message: a content block for each item. */
export class MessageEvents implements FormatStream {
  readonly #usage: UsageLog;
  #index = -1;
  #isOpen = false;
  #isNewPart = false;

  constructor(usage: UsageLog) {
    this.#usage = usage;
  }

  convert(event: FormatEvent): string {
    switch (event.type) {
      case 'response.created': {
        const { usage, estimated } = this.#usage.soFar();
        const message = emptyMessage({ ...event.response, usage });
        return frame('message_start', { message, gateway: { estimated } });
      }
      case 'response.output_item.added':
        // Only its first words, or its end, tell which kind of block reasoning is. A search's query may come last.
        if (event.item.type === 'reasoning' || event.item.type === 'web_search_call') return '';
        return this.#startBlockOf(event.item);
      case 'response.output_text.annotation.added': {
        const citation = toCitation(event.annotation);
        return citation ? this.#delta({ type: 'citations_delta', citation }) : '';
      }
      case 'response.output_text.delta':
      case 'response.refusal.delta':
        return this.#delta({ type: 'text_delta', text: event.delta });
      case 'response.function_call_arguments.delta':
        return this.#delta({ type: 'input_json_delta', partial_json: event.delta });
      case 'response.content_part.added':
      case 'response.reasoning_summary_part.added':
        this.#isNewPart = true;
        return '';
      case 'response.reasoning.delta':
        return this.#think(event.delta);
      case 'response.output_item.done':
        return this.#finish(event.item);
      default:
        return '';
    }
  }

  keepAlive(suspension: ResponseObject['suspension']): string {
    return frame('ping', { suspension });
  }

  end(response: ResponseObject): string {
    const { stop_reason, stop_sequence, usage, gateway } = toMessage(response, this.#usage);
    const last = { delta: { stop_reason, stop_sequence }, usage, gateway };
    return frame('message_delta', last) + frame('message_stop');
  }

  fail(error: GatewayError): string {
    return frame('error', toError(error));
  }

  #think(words: string): string {
    const start = this.#isOpen ? '' : this.#start({ type: 'thinking', thinking: '', signature: '' });
    const gap = this.#isNewPart && !start ? PARAGRAPH : '';
    this.#isNewPart = false;
    return start + this.#delta({ type: 'thinking_delta', thinking: gap + words });
  }

  #finish(item: OutputItem): string {
    if (item.type === 'web_search_call') return this.#search(item);
    let frames = '';
    if (item.type === 'reasoning' && !this.#isOpen) frames = this.#startBlockOf(item);
    else if (item.type === 'reasoning' && item.encrypted_content)
      frames = this.#delta({ type: 'signature_delta', signature: item.encrypted_content });
    return this.#isOpen ? frames + this.#stop() : frames;
  }

  /** Clients read the query from deltas, as they do a call's input. */
  #search(item: OpaqueItem): string {
    const [use, result] = toSearchBlocks(item);
    return [
      this.#start({ ...use, input: {} }),
      this.#delta({ type: 'input_json_delta', partial_json: JSON.stringify(use.input) }),
      this.#stop(),
      this.#start(result),
      this.#stop(),
    ].join('');
  }

  #stop(): string {
    this.#isOpen = false;
    return frame('content_block_stop', { index: this.#index });
  }

  #startBlockOf(item: OutputItem): string {
    const [block] = toBlocks(item);
    return block ? this.#start(block) : '';
  }

  #start(content_block: JsonObject): string {
    this.#isOpen = true;
    return frame('content_block_start', { index: ++this.#index, content_block });
  }

  #delta(delta: JsonObject): string {
    return frame('content_block_delta', { index: this.#index, delta });
  }
}
