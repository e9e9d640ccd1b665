import type { Annotation, LogProb } from '../protocol/content.ts';
import type { MessageItem } from '../protocol/items.ts';
import type { Output, Slot } from './output.ts';

export type ItemStatus = 'completed' | 'incomplete';

interface TextPart {
  type: 'output_text';
  text: string;
  annotations: Annotation[];
  logprobs: LogProb[];
}

type Part = TextPart | { type: 'refusal'; refusal: string };

/** An assistant message being written. */
export class OpenMessage {
  readonly #slot: Slot<MessageItem>;
  #part: Part | undefined;
  #emitDelta: ReturnType<Slot['deltas']> = () => {};

  constructor(output: Output, phase: string | undefined) {
    const item: MessageItem = { type: 'message', status: 'in_progress', role: 'assistant', content: [] };
    this.#slot = output.add(phase ? { ...item, phase } : item);
  }

  text(delta: string, logprobs?: LogProb[]): void {
    const part = this.#textPart();
    part.text += delta;
    if (logprobs) for (const logprob of logprobs) part.logprobs.push(logprob);
    this.#emitDelta(delta, logprobs ? `,"logprobs":${JSON.stringify(logprobs)}` : ',"logprobs":[]');
  }

  refusal(delta: string): void {
    const part = this.#part?.type === 'refusal' ? this.#part : this.#open({ type: 'refusal', refusal: '' });
    part.refusal += delta;
    this.#emitDelta(delta);
  }

  annotate(annotation: Annotation): void {
    const annotation_index = this.#textPart().annotations.push(annotation) - 1;
    this.#slot.emit('response.output_text.annotation.added', {
      content_index: this.#index,
      annotation_index,
      annotation,
    });
  }

  close(status: ItemStatus): MessageItem {
    this.#closePart();
    this.#slot.item.status = status;
    this.#slot.done();
    return this.#slot.item;
  }

  get #index(): number {
    return this.#slot.item.content.length - 1;
  }

  #textPart(): TextPart {
    if (this.#part?.type === 'output_text') return this.#part;
    return this.#open<TextPart>({ type: 'output_text', text: '', annotations: [], logprobs: [] });
  }

  #open<Type extends Part>(part: Type): Type {
    this.#closePart();
    this.#part = part;
    this.#slot.item.content.push(part);
    this.#slot.emit('response.content_part.added', { content_index: this.#index, part });
    this.#emitDelta = this.#slot.deltas(`response.${part.type}.delta`, { content_index: this.#index });
    return part;
  }

  #closePart(): void {
    const part = this.#part;
    if (!part) return;
    const whole =
      part.type === 'refusal' ? { refusal: part.refusal } : { text: part.text, logprobs: part.logprobs };
    this.#slot.emit(`response.${part.type}.done`, { content_index: this.#index, ...whole });
    this.#slot.emit('response.content_part.done', { content_index: this.#index, part });
  }
}
