import type { Annotation, LogProb } from '../../src/protocol/content.ts';
import type { JsonObject } from '../../src/protocol/json.ts';
import type { ModelEvent } from '../../src/routing/provider.ts';
import type { Emit } from '../dialect.ts';
import { isBlank } from '../history/fit-content.ts';
import type { OfferedNames } from './call-name.ts';
import { CallSequence } from './call-sequence.ts';
import { imageEvents } from './read-image.ts';
import { addDetails } from './reasoning-details.ts';

/** Puts the pieces of a chat answer, which may come in any order, into a sequence of items. */
export class ChatOutput {
  private readonly emit: Emit;
  private readonly offered: OfferedNames;
  private calls: CallSequence | undefined;
  private open: 'text' | 'reasoning' | 'other' = 'other';
  /** White space waits for words: around calls and reasoning it would make a blank message. */
  private whiteSpace: ModelEvent[] = [];
  private hasAnswered = false;
  private details: JsonObject[] = [];
  private citations: Annotation[] = [];
  /** The images and warnings so far, since servers repeat themselves. */
  private readonly told = new Set<string>();
  private isWorking = false;

  constructor(emit: Emit, offered: OfferedNames) {
    this.emit = emit;
    this.offered = offered;
  }

  get hasCalls(): boolean {
    return this.calls !== undefined;
  }

  get mayBeWhole(): boolean {
    return this.calls ? !this.calls.hasHalfArguments : this.hasAnswered;
  }

  text(delta: string, logprobs?: LogProb[]): void {
    const event: ModelEvent = logprobs ? { type: 'text', delta, logprobs } : { type: 'text', delta };
    if (this.open === 'text') this.send(event);
    else {
      this.whiteSpace.push(event);
      if (!isBlank(delta)) this.openText();
    }
  }

  refusal(delta: string): void {
    this.hasAnswered = true;
    this.leaveFor('other');
    this.send({ type: 'refusal', delta });
  }

  reasoning(delta: string): void {
    if (this.open !== 'reasoning') {
      if (isBlank(delta)) return;
      this.leaveFor('reasoning');
    }
    this.send({ type: 'reasoning', delta, raw: true });
  }

  /** Returns their text, which most servers also send as plain reasoning. */
  reasoningDetails(fragments: unknown): string {
    const text = addDetails(this.details, fragments);
    if (this.details.length > 0) this.working();
    return text;
  }

  cite(citations: Annotation[]): void {
    for (const citation of citations) this.citations.push(citation);
  }

  image(url: string): void {
    if (!this.isNews(url)) return;
    this.hasAnswered = true;
    this.leaveFor('other');
    for (const event of imageEvents(url)) this.send(event);
  }

  warn(message: string): void {
    if (this.isNews(message)) this.emit({ type: 'warning', message });
  }

  /** The model has made something that cannot be shown, or not yet. */
  working(): void {
    if (!this.isWorking) this.emit({ type: 'working' });
    this.isWorking = true;
  }

  call(fragment: JsonObject): void {
    this.working();
    this.leaveFor('other');
    this.calls ??= new CallSequence(this.emit, this.offered);
    this.calls.push(fragment);
  }

  end(cutShort: boolean): void {
    if (this.whiteSpace.length > 0 && !this.calls) this.openText();
    // A further item would hide which one was cut short.
    if (cutShort) this.details = [];
    this.leaveFor('other');
    this.calls?.end(cutShort);
    if (this.citations.length > 0) this.warn('Citations that belong to no text were left out.');
  }

  private isNews(told: string): boolean {
    return this.told.size < this.told.add(told).size;
  }

  private openText(): void {
    const waiting = this.whiteSpace;
    this.hasAnswered = true;
    this.leaveFor('text');
    for (const event of waiting) this.send(event);
  }

  private leaveFor(next: ChatOutput['open']): void {
    if (this.open === 'text')
      for (const annotation of this.citations.splice(0)) this.send({ type: 'annotation', annotation });
    if (next !== 'reasoning') this.sendDetails();
    if (this.whiteSpace.length > 0) this.whiteSpace = [];
    this.open = next;
  }

  private sendDetails(): void {
    if (this.details.length === 0) return;
    this.send({ type: 'reasoning_state', data: { reasoning_details: this.details } });
    this.details = [];
  }

  private send(event: ModelEvent): void {
    if (this.calls) this.calls.follow(event);
    else this.emit(event);
  }
}
