import type { HistoryItem } from '../../protocol/items.ts';
import type { ProviderFindings } from '../../protocol/provider-findings.ts';
import type { Usage } from '../../protocol/response.ts';
import { toUsage } from '../../protocol/usage.ts';
import { estimateRequest, estimateText } from '../estimate.ts';
import type { Billing, FinishReason, ModelEvent, ModelRequest, OutputEvent } from '../provider.ts';
import { StopSequences, stopSequencesOf } from './stop-sequences.ts';

/** Whether an event gives the caller something, unlike reasoning, blank text or the start of an item. */
function isContent(event: OutputEvent): boolean {
  if (event.type === 'text' || event.type === 'refusal') return event.delta.trim() !== '';
  return event.type === 'call' || event.type === 'item_event' || event.type === 'item_end';
}

/** What one attempt has said: its output goes on to `pass`, and the rest is kept for the step's result. */
export class AttemptAnswer {
  readonly warnings: string[] = [];
  /** Such as the provider's own searches, which may have a fee. */
  readonly otherItems: HistoryItem[] = [];
  finish: FinishReason | undefined;
  stopSequence: string | undefined;
  usage: Usage | null = null;
  billing: Billing | undefined;
  serviceTier: string | undefined;
  findings: ProviderFindings | undefined;
  hasContent = false;
  hasReasoning = false;
  readonly #pass: (event: OutputEvent) => void;
  /** The request only fills the provider's cache, and asks for no output. */
  readonly #isPrewarm: boolean;
  readonly #stops: StopSequences | undefined;
  /** All that the model wrote, where the call may have to be ended before it tells its usage. */
  #written = 0;

  constructor(request: ModelRequest, pass: (event: OutputEvent) => void) {
    const sequences = stopSequencesOf(request);
    this.#pass = pass;
    this.#isPrewarm = request.parameters.prompt_cache_options?.prewarm === true;
    if (sequences.length > 0) this.#stops = new StopSequences(sequences, (event) => this.#output(event));
  }

  /** It ended as if all were well, and gave nothing. */
  get isEmpty(): boolean {
    const isCutShort = this.finish === 'length' || this.finish === 'content_filter';
    return !this.hasContent && !isCutShort && !this.#isPrewarm && this.stopSequence === undefined;
  }

  /** The gateway has found a stop sequence, and the model goes on. */
  get isCut(): boolean {
    return this.#stops?.found !== undefined;
  }

  add(event: Exclude<ModelEvent, { type: 'working' }>): void {
    switch (event.type) {
      case 'usage':
        this.serviceTier = event.serviceTier ?? this.serviceTier;
        this.billing = event.billing ? { ...this.billing, ...event.billing } : this.billing;
        if (!this.usage || event.usage.total_tokens > 0) this.usage = event.usage;
        break;
      case 'findings':
        this.findings = event.findings;
        break;
      case 'warning':
        this.warnings.push(event.message);
        break;
      case 'finish':
        this.#stops?.release();
        this.stopSequence ??= event.stopSequence;
        this.finish = this.isCut ? 'stop' : event.reason;
        this.#dropZeroedUsage();
        break;
      default:
        if (this.#stops) this.#outputUntilStop(event, this.#stops);
        else this.#output(event);
    }
  }

  /** Finishes a cut answer whose provider has not. */
  finishCut(request: ModelRequest): void {
    this.finish = 'stop';
    const told = this.usage;
    this.usage = toUsage({
      input: told?.input_tokens || estimateRequest(request),
      cached: told?.input_tokens_details.cached_tokens,
      cacheWrite: told?.input_tokens_details.cache_write_tokens,
      output: Math.max(told?.output_tokens ?? 0, Math.ceil(this.#written)),
    });
    this.warnings.push('Usage and cost are estimates: the gateway ended the call at a stop sequence.');
  }

  /** Some relays fill in zeros, which would make an answer free under every budget. */
  #dropZeroedUsage(): void {
    const hasGenerated = this.hasContent && this.finish !== 'content_filter';
    if (hasGenerated && this.usage?.total_tokens === 0 && this.billing?.costUsd === undefined)
      this.usage = null;
  }

  #outputUntilStop(event: OutputEvent, stops: StopSequences): void {
    if ('delta' in event) this.#written += estimateText(event.delta);
    stops.write(event);
    this.stopSequence = stops.found;
  }

  #output(event: OutputEvent): void {
    this.hasContent ||= isContent(event);
    if (event.type === 'reasoning') this.hasReasoning ||= event.delta !== '';
    else if (event.type === 'item_end') this.otherItems.push(event.item);
    this.#pass(event);
  }
}
