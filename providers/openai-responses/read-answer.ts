import type { JsonObject } from '../../src/protocol/json.ts';
import { UpstreamFailure } from '../../src/routing/failure.ts';
import type { FinishReason } from '../../src/routing/provider.ts';
import { asObject, asObjects, asText, parseEvent } from '../answer/lenient-fields.ts';
import type { AnswerReader, Emit } from '../dialect.ts';
import { classifyResponsesStreamError } from './classify-error.ts';
import { ItemSequence } from './item-sequence.ts';
import { readFindings } from './read-findings.ts';
import { readUsage } from './read-usage.ts';
import type { Aliases } from './to-tools.ts';

export class ResponsesReader implements AnswerReader {
  readonly #emit: Emit;
  readonly #items: ItemSequence;
  readonly #outputLimit: number | undefined;

  constructor(emit: Emit, aliases: Aliases, outputLimit: number | undefined) {
    this.#outputLimit = outputLimit;
    this.#emit = emit;
    this.#items = new ItemSequence(emit, aliases);
  }

  event(data: string, name: string | undefined): void {
    if (data === '[DONE]') return;
    const event = parseEvent(data);
    const type = asText(event.type) || name || (event.error ? 'error' : '');
    event.type = type;
    switch (type) {
      case 'response.created':
      case 'response.queued':
        return;
      case 'response.in_progress':
      case 'keepalive':
      case 'ping':
        this.#items.noteSignOfLife();
        return;
      case 'error':
      case 'response.error':
        throw classifyResponsesStreamError(event);
      case 'response.completed':
      case 'response.done':
      case 'response.incomplete':
      case 'response.failed':
      case 'response.cancelled': {
        const response = asObject(event.response);
        // Some servers end every answer with `completed`, and tell the truth only in its status.
        const isVague = type === 'response.completed' || type === 'response.done';
        this.#finish(response, isVague ? asText(response.status) : type.slice('response.'.length));
        return;
      }
      default:
        this.#items.push(event);
    }
  }

  end(): void {}

  whole(body: JsonObject): void {
    if (!Array.isArray(body.output) && !body.error)
      throw new UpstreamFailure(
        'invalid_response',
        "The provider's answer is not a response; check its type and base_url.",
      );
    this.#finish(body, asText(body.status));
  }

  #finish(response: JsonObject, status: string): void {
    const usage = readUsage(response);
    if (usage) this.#emit(usage);
    if (response.error || /^(failed|cancelled|queued|in_progress)$/.test(status))
      throw classifyResponsesStreamError(response.error || `The provider's response ended as ${status}.`);
    readFindings(response, this.#emit);
    // Ollama and llama-server call an answer completed that the limit has cut.
    const isAtLimit =
      this.#outputLimit !== undefined && asObject(response.usage).output_tokens === this.#outputLimit;
    const { wasCut, madeCalls } = this.#items.finish(
      asObjects(response.output),
      status === 'incomplete',
      isAtLimit,
    );
    const reason = wasCut ? this.#whyCut(response) : madeCalls ? 'tool_calls' : 'stop';
    this.#emit({ type: 'finish', reason });
  }

  #whyCut(response: JsonObject): FinishReason {
    const reason = asText(asObject(response.incomplete_details).reason);
    if (reason === 'content_filter') return reason;
    if (reason && !/^max_(output_)?tokens$/.test(reason))
      this.#emit({ type: 'warning', message: `The provider stopped early: ${reason.slice(0, 100)}.` });
    return 'length';
  }
}
