import type { GatewayError } from '../../../src/protocol/errors.ts';
import type { JsonObject } from '../../../src/protocol/json.ts';
import type { ResponseObject } from '../../../src/protocol/response.ts';
import type { FormatEvent, FormatStream } from '../format.ts';
import { PARAGRAPH } from '../reasoning.ts';
import { headOf, toCompletion, toLogprobs, toToolCall } from './to-completion.ts';

type TextField = 'content' | 'reasoning_content';

const CHUNK = 'chat.completion.chunk';
const frame = (data: JsonObject) => `data: ${JSON.stringify(data)}\n\n`;

/** A response's events as the chunks of one chat completion. */
export class Chunks implements FormatStream {
  readonly #includeUsage: boolean;
  readonly #begun = new Set<TextField>();
  #head: JsonObject = {};
  #isNewPart = false;
  #calls = 0;

  constructor(includeUsage: boolean) {
    this.#includeUsage = includeUsage;
  }

  convert(event: FormatEvent): string {
    switch (event.type) {
      case 'response.created':
        this.#head = { ...headOf(event.response, CHUNK), usage: this.#includeUsage ? null : undefined };
        return this.#chunk({ role: 'assistant', content: '' });
      case 'response.content_part.added':
      case 'response.reasoning_summary_part.added':
        this.#isNewPart = true;
        return '';
      case 'response.output_text.delta':
        return this.#chunk(this.#text('content', event.delta), { logprobs: toLogprobs(event.logprobs) });
      case 'response.reasoning.delta':
        return this.#chunk(this.#text('reasoning_content', event.delta));
      case 'response.refusal.delta':
        return this.#chunk({ refusal: event.delta });
      case 'response.output_item.added':
        return event.item.type === 'function_call' ? this.#newCall(toToolCall(event.item)) : '';
      case 'response.function_call_arguments.delta':
        return this.#chunk({
          tool_calls: [{ index: this.#calls - 1, function: { arguments: event.delta } }],
        });
      case 'response.output_item.done':
        return event.item.type === 'custom_tool_call' ? this.#newCall(toToolCall(event.item)) : '';
      default:
        return '';
    }
  }

  /** An empty chunk, because comments do not reset every client's idle timer. */
  keepAlive(suspension: ResponseObject['suspension']): string {
    return this.#chunk({}, {}, { suspension });
  }

  end(response: ResponseObject): string {
    const { choices, usage = null, model, service_tier, gateway } = toCompletion(response);
    const [{ message, finish_reason }] = choices;
    Object.assign(this.#head, { model, service_tier });
    // Whole and last: of a field that it does not know, OpenAI's SDK keeps the latest value.
    const { reasoning_details, annotations } = message;
    const rest = { reasoning_details, annotations: annotations.length > 0 ? annotations : undefined };
    const counts = this.#includeUsage ? frame({ ...this.#head, choices: [], usage }) : '';
    return `${this.#chunk(rest, { finish_reason }, { gateway })}${counts}data: [DONE]\n\n`;
  }

  fail(error: GatewayError): string {
    return frame({ error: error.body });
  }

  #text(field: TextField, delta: string): JsonObject {
    const gap = this.#isNewPart && this.#begun.has(field) ? PARAGRAPH : '';
    this.#isNewPart = false;
    this.#begun.add(field);
    return { [field]: gap + delta };
  }

  #newCall(call: JsonObject): string {
    return this.#chunk({ tool_calls: [{ index: this.#calls++, ...call }] });
  }

  #chunk(delta: JsonObject, choice?: JsonObject, more?: JsonObject): string {
    const choices = [{ index: 0, delta, logprobs: null, finish_reason: null, ...choice }];
    return frame({ ...this.#head, choices, ...more });
  }
}
