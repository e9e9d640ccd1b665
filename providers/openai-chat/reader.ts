import { isJsonObject, type JsonObject, tryParseJson } from '../../src/protocol/json.ts';
import { UpstreamFailure } from '../../src/routing/failure.ts';
import type { FinishReason } from '../../src/routing/provider.ts';
import { asObject, asText } from '../answer/lenient-fields.ts';
import type { AnswerReader, Emit } from '../dialect.ts';
import type { OfferedNames } from './call-name.ts';
import { classifyChatStreamError } from './classify.ts';
import type { ChatCapabilities } from './models.ts';
import { ChatOutput } from './output.ts';
import { readCitations } from './read-citations.ts';
import { MessageReader } from './read-message.ts';
import { UsageReports } from './read-usage.ts';
import { TextChunks } from './text-chunks.ts';

/** Relays pass on their vendors' reasons. Any other is a normal end; whether it was for calls, the calls themselves tell. */
const CUT_SHORT = new Map<string, FinishReason>([
  ['length', 'length'],
  ['model_length', 'length'],
  ['max_tokens', 'length'],
  ['model_context_window_exceeded', 'length'],
  ['content_filter', 'content_filter'],
  ['content_filtered', 'content_filter'],
  ['guardrail_intervened', 'content_filter'],
  ['refusal', 'content_filter'],
  ['safety', 'content_filter'],
  ['recitation', 'content_filter'],
  ['prohibited_content', 'content_filter'],
  ['sensitive', 'content_filter'],
]);

const FAILED = /^(error|abort|network_error|insufficient_system_resource)$/;

/** Reads the chunks of a chat completion, or a whole one. */
export class ChatReader implements AnswerReader {
  private readonly emit: Emit;
  private readonly output: ChatOutput;
  private readonly message: MessageReader;
  private readonly usage = new UsageReports();
  private readonly textChunks = new TextChunks();
  private finishReason: string | undefined;
  private serviceTier: string | undefined;
  private sources: unknown[] = [];
  private finished = false;

  constructor(emit: Emit, thinkTags: ChatCapabilities['think_tags'], offered: OfferedNames) {
    this.emit = emit;
    this.output = new ChatOutput(emit, offered);
    this.message = new MessageReader(this.output, thinkTags);
  }

  event(data: string, name: string | undefined): void {
    if (this.finished) return;
    const text = name === 'error' ? undefined : this.textChunks.textOf(data);
    if (text === undefined) this.parse(data, name);
    else this.message.text(text);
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
    // MiniMax's place for an error inside a 200.
    const { status_code, status_msg } = asObject(chunk.base_resp);
    if (status_code) throw classifyChatStreamError({ message: status_msg });
    const choice: unknown = Array.isArray(chunk.choices) ? chunk.choices[0] : undefined;
    this.serviceTier = asText(chunk.service_tier) || this.serviceTier;
    // Groq and Moonshot each have a place of their own for it.
    const usage = chunk.usage ?? asObject(chunk.x_groq).usage ?? asObject(choice).usage;
    if (isJsonObject(usage)) this.readUsage(usage);
    // The whole list is repeated on every chunk.
    if (Array.isArray(chunk.citations)) this.sources = chunk.citations;

    if (!isJsonObject(choice)) return false;
    if (choice.error) throw classifyChatStreamError(choice.error);
    const { delta, message, finish_reason } = choice;
    if (typeof finish_reason === 'string' && finish_reason)
      this.noteFinishReason(finish_reason.toLowerCase());
    if (isJsonObject(delta)) this.message.delta(delta, choice.logprobs);
    if (isJsonObject(message) && (finish_reason || !isJsonObject(delta)))
      this.message.message(message, choice.logprobs);
    return isJsonObject(delta) || isJsonObject(message);
  }

  private readUsage(report: JsonObject): void {
    const { usage, billing } = this.usage.add(report);
    if (usage.output_tokens_details.reasoning_tokens > 0) this.output.working();
    this.emit({ type: 'usage', usage, billing, serviceTier: this.serviceTier });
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
    this.message.flush();
    this.output.cite(readCitations(this.sources));
    this.output.end(cutBy !== undefined);
    this.emit({ type: 'finish', reason: cutBy ?? (this.output.hasCalls ? 'tool_calls' : 'stop') });
  }
}
