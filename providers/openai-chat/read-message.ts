import { isJsonObject, type JsonObject } from '../../src/protocol/json.ts';
import { asObject, asObjects, asText } from '../answer/lenient-fields.ts';
import type { ChatCapabilities } from './models.ts';
import type { ChatOutput } from './output.ts';
import { readCitations } from './read-citations.ts';
import { imageUrlOf } from './read-image.ts';
import { readLogprobs } from './read-logprobs.ts';
import { ThinkTags } from './think-tags.ts';

/** Reads what the assistant says: a delta of its message, or all of it. */
export class MessageReader {
  readonly #output: ChatOutput;
  readonly #thinkTags: ThinkTags | undefined;
  /** The fields that deltas have brought. */
  readonly #streamed = new Set<string>();

  constructor(output: ChatOutput, thinkTags: ChatCapabilities['think_tags']) {
    this.#output = output;
    if (thinkTags !== 'off') this.#thinkTags = new ThinkTags(output, thinkTags === 'starts_inside');
  }

  delta(delta: JsonObject, logprobs: unknown): void {
    for (const field in delta) if (delta[field]) this.#streamed.add(field);
    this.#read(delta, logprobs);
  }

  message(message: JsonObject, logprobs: unknown): void {
    // In a whole message each entry is a call of its own, whatever index or id it has.
    const calls = asObjects(message.tool_calls).map((call, index) => ({ ...call, index }));
    // A stream's last chunk may sum it up. Only what the deltas lacked is news then.
    const news = Object.fromEntries(Object.entries(message).filter(([field]) => !this.#streamed.has(field)));
    this.#read({ ...news, tool_calls: this.#output.hasCalls ? undefined : calls }, logprobs);
  }

  text(text: string, logprobs?: unknown): void {
    if (!text) return;
    if (this.#thinkTags && !this.#thinkTags.isInAnswer) this.#thinkTags.push(text);
    else this.#output.text(text, logprobs ? readLogprobs(logprobs) : undefined);
  }

  flush(): void {
    this.#thinkTags?.flush();
  }

  #read(delta: JsonObject, logprobs: unknown): void {
    const output = this.#output;
    const { content, refusal, annotations, images, audio, tool_calls, function_call } = delta;
    const detailed = delta.reasoning_details ? output.reasoningDetails(delta.reasoning_details) : '';
    const reasoning = delta.reasoning_content || delta.reasoning || detailed;
    if (reasoning && typeof reasoning === 'string') output.reasoning(reasoning);

    if (typeof content === 'string') this.text(content, logprobs);
    else if (content) for (const part of asObjects(content)) this.#readPart(part);
    if (Array.isArray(annotations)) output.cite(readCitations(annotations));
    if (refusal && typeof refusal === 'string') output.refusal(refusal);
    if (images) for (const image of asObjects(images)) this.#readImage(image);
    if (isJsonObject(audio)) this.#readAudio(audio);

    if (Array.isArray(tool_calls) && tool_calls.length > 0)
      for (const call of asObjects(tool_calls)) this.#readCall(call);
    else if (isJsonObject(function_call)) this.#readCall({ function: function_call });
  }

  /** Mistral's content is a list of parts. */
  #readPart(part: JsonObject): void {
    const { type, text, thinking } = part;
    if (type === 'text' && typeof text === 'string') this.text(text);
    else if (type === 'image_url') this.#readImage(part);
    else if (type === 'thinking') {
      for (const piece of [thinking].flat()) {
        const thought = asText(asObject(piece).text ?? piece);
        if (thought) this.#output.reasoning(thought);
      }
    } else this.#output.warn('A part of the answer that is not text was left out.');
  }

  #readImage(image: JsonObject): void {
    this.flush();
    this.#output.image(imageUrlOf(image));
  }

  #readAudio({ transcript, data }: JsonObject): void {
    this.text(asText(transcript));
    if (data) this.#output.warn("The answer's audio was left out; its transcript is the text.");
  }

  #readCall(fragment: JsonObject): void {
    this.flush();
    this.#output.call(fragment);
  }
}
