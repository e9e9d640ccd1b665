import { isJsonObject, type JsonObject, tryParseJson } from '../../src/protocol/json.ts';
import { UpstreamFailure } from '../../src/routing/failure.ts';
import type { FinishReason } from '../../src/routing/provider.ts';
import type { AnswerReader, Emit } from '../dialect.ts';
import type { OfferedNames } from './call-name.ts';
import { classifyChatStreamError } from './classify.ts';
import type { ChatCapabilities } from './models.ts';
import { ChatOutput } from './output.ts';
import { readCitations } from './read-citations.ts';
import { readLogprobs } from './read-logprobs.ts';
import { readUsage } from './read-usage.ts';
import { TextChunks } from './text-chunks.ts';
import { ThinkTags } from './think-tags.ts';

/** Any other reason is a normal end; whether it was for calls, the calls themselves tell. */
const CUT_SHORT = new Map<string, FinishReason>([
  ['length', 'length'],
  ['model_length', 'length'],
  ['max_tokens', 'length'],
  ['content_filter', 'content_filter'],
  ['sensitive', 'content_filter'],
]);

const FAILED = /^(error|abort|network_error|insufficient_system_resource)$/;

/** Reads the chunks of a chat completion, or a whole one. */
export class ChatReader implements AnswerReader {
  private readonly emit: Emit;
  private readonly output: ChatOutput;
  private readonly thinkTags: ThinkTags | undefined;
  private readonly textChunks = new TextChunks();
  private finishReason: string | undefined;
  private sources: unknown[] = [];
  private finished = false;

  constructor(emit: Emit, thinkTags: ChatCapabilities['think_tags'], offered: OfferedNames) {
    this.emit = emit;
    this.output = new ChatOutput(emit, offered);
    if (thinkTags !== 'off') this.thinkTags = new ThinkTags(this.output, thinkTags === 'starts_inside');
  }

  event(data: string, name: string | undefined): void {
    if (this.finished) return;
    const text = name === 'error' ? undefined : this.textChunks.textOf(data);
    if (text === undefined) this.parse(data, name);
    else this.readText(text);
  }

  private parse(data: string, name: string | undefined): void {
    if (data.startsWith('[DONE]')) {
      // Some servers never give a finish reason, and some relays add `[DONE]` to a stream that broke.
      if (this.finishReason === undefined && !this.output.mayBeWhole)
        throw new UpstreamFailure('invalid_response', 'The provider ended its answer unfinished.');
      this.finish();
      return;
    }
    const chunk = tryParseJson(data);
    if (name === 'error') throw classifyChatStreamError(isJsonObject(chunk) ? (chunk.error ?? chunk) : data);
    if (isJsonObject(chunk)) {
      this.read(chunk);
      this.textChunks.learn(data, chunk);
    } else if (name !== 'ping' && data.trim() !== '')
      throw new UpstreamFailure('invalid_response', 'The provider sent an event that is not a JSON object.');
  }

  /** Usage may follow the finish reason, so the answer is over only here or at `[DONE]`. */
  end(): void {
    if (this.finishReason !== undefined && !this.finished) this.finish();
  }

  hasFinishReason(): boolean {
    return this.finishReason !== undefined;
  }

  whole(body: JsonObject): void {
    if (!this.read(body))
      throw new UpstreamFailure('invalid_response', "The provider's answer is not a chat completion.");
    this.finish();
  }

  /** Whether it had a message or a part of one. */
  private read(chunk: JsonObject): boolean {
    if (chunk.error || chunk.object === 'error') throw classifyChatStreamError(chunk.error ?? chunk);
    const usage = chunk.usage ?? (isJsonObject(chunk.x_groq) ? chunk.x_groq.usage : undefined);
    if (isJsonObject(usage)) {
      const serviceTier = typeof chunk.service_tier === 'string' ? chunk.service_tier : undefined;
      this.emit({ type: 'usage', usage: readUsage(usage), serviceTier });
    }
    // The whole list is repeated on every chunk.
    if (Array.isArray(chunk.citations)) this.sources = chunk.citations;

    const choice: unknown = Array.isArray(chunk.choices) ? chunk.choices[0] : undefined;
    if (!isJsonObject(choice)) return false;
    if (choice.error) throw classifyChatStreamError(choice.error);
    const { delta, message, finish_reason } = choice;
    if (typeof finish_reason === 'string' && finish_reason) this.noteFinishReason(finish_reason);
    if (isJsonObject(delta)) this.readDelta(delta, choice.logprobs);
    else if (isJsonObject(message)) this.readDelta(withIndexedCalls(message), choice.logprobs);
    else return false;
    return true;
  }

  private readDelta(delta: JsonObject, logprobs: unknown): void {
    const { output } = this;
    const { content, refusal, annotations, tool_calls, function_call } = delta;
    const detailed = delta.reasoning_details ? output.reasoningDetails(delta.reasoning_details) : '';
    const reasoning = delta.reasoning_content || delta.reasoning || detailed;
    if (reasoning && typeof reasoning === 'string') output.reasoning(reasoning);

    if (typeof content === 'string') this.readText(content, logprobs);
    else if (Array.isArray(content)) for (const part of content.filter(isJsonObject)) this.readPart(part);
    if (Array.isArray(annotations)) output.cite(readCitations(annotations));
    if (refusal && typeof refusal === 'string') output.refusal(refusal);

    if (Array.isArray(tool_calls)) for (const call of tool_calls.filter(isJsonObject)) this.readCall(call);
    else if (isJsonObject(function_call)) this.readCall({ function: function_call });
  }

  private readText(text: string, logprobs?: unknown): void {
    if (!text) return;
    if (this.thinkTags && !this.thinkTags.isInAnswer) this.thinkTags.push(text);
    else this.output.text(text, logprobs ? readLogprobs(logprobs) : undefined);
  }

  /** Mistral's content is a list of parts. */
  private readPart({ type, text, thinking }: JsonObject): void {
    if (type === 'text' && typeof text === 'string') this.readText(text);
    else if (type === 'thinking') {
      for (const part of [thinking].flat()) {
        const thought = isJsonObject(part) ? part.text : part;
        if (thought && typeof thought === 'string') this.output.reasoning(thought);
      }
    } else this.emit({ type: 'warning', message: 'A part of the answer that is not text was left out.' });
  }

  private readCall(fragment: JsonObject): void {
    this.thinkTags?.flush();
    this.output.call(fragment);
  }

  private noteFinishReason(reason: string): void {
    const message = `The provider stopped the answer with the reason \`${reason}\`.`;
    if (FAILED.test(reason))
      throw new UpstreamFailure(reason.startsWith('insufficient') ? 'overloaded' : 'server_error', message);
    if (/malformed_function_call/i.test(reason)) throw new UpstreamFailure('bad_generation', message);
    // A later chunk that only carries usage may say `stop` again.
    if (!CUT_SHORT.has(this.finishReason ?? '')) this.finishReason = reason;
  }

  private finish(): void {
    const cutBy = CUT_SHORT.get(this.finishReason ?? '');
    this.finished = true;
    this.thinkTags?.flush();
    this.output.cite(readCitations(this.sources));
    this.output.end(cutBy !== undefined);
    this.emit({ type: 'finish', reason: cutBy ?? (this.output.hasCalls ? 'tool_calls' : 'stop') });
  }
}

/** In a whole message each entry is a call of its own, whatever index or id it has. */
function withIndexedCalls(message: JsonObject): JsonObject {
  if (!Array.isArray(message.tool_calls)) return message;
  const tool_calls = message.tool_calls.filter(isJsonObject).map((call, index) => ({ ...call, index }));
  return { ...message, tool_calls };
}
