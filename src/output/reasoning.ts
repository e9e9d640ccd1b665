import type { ReasoningItem } from '../protocol/items.ts';
import type { JsonObject } from '../protocol/json.ts';
import type { ItemStatus } from './message.ts';
import type { Output, Slot } from './output.ts';

const RAW = {
  list: 'content',
  partType: 'reasoning_text',
  index: 'content_index',
  partEvent: 'content_part',
} as const;

/** The three ways to stream reasoning; clients disagree about the last two. */
const STYLES = {
  summary: {
    list: 'summary',
    partType: 'summary_text',
    index: 'summary_index',
    partEvent: 'reasoning_summary_part',
    textEvent: 'reasoning_summary_text',
  },
  reasoning_text: { ...RAW, textEvent: 'reasoning_text' },
  reasoning: { ...RAW, textEvent: 'reasoning' },
} as const;

export type ReasoningStyle = keyof typeof STYLES;

interface OpenPart {
  style: (typeof STYLES)[ReasoningStyle];
  place: JsonObject;
  part: { type: string; text: string };
  emitDelta(delta: string): void;
}

/** A reasoning item being written. */
export class OpenReasoning {
  readonly #slot: Slot<ReasoningItem>;
  #open: OpenPart | undefined;

  constructor(output: Output) {
    this.#slot = output.add<ReasoningItem>({ type: 'reasoning', summary: [] });
  }

  write(delta: string, styleName: ReasoningStyle, newPart = false): void {
    const style = STYLES[styleName];
    const open = this.#open?.style === style && !newPart ? this.#open : this.#openPart(style);
    open.part.text += delta;
    open.emitDelta(delta);
  }

  close(status: ItemStatus, encryptedContent?: string): ReasoningItem {
    const { item } = this.#slot;
    this.#closePart();
    if (status === 'incomplete') item.status = status;
    if (encryptedContent) item.encrypted_content = encryptedContent;
    this.#slot.done();
    return item;
  }

  #openPart(style: OpenPart['style']): OpenPart {
    this.#closePart();
    const part = { type: style.partType, text: '' };
    const parts = this.#slot.item[style.list] ?? [];
    this.#slot.item[style.list] = parts;
    const place = { [style.index]: parts.push(part) - 1 };
    this.#slot.emit(`response.${style.partEvent}.added`, { ...place, part });
    this.#open = {
      style,
      place,
      part,
      emitDelta: this.#slot.deltas(`response.${style.textEvent}.delta`, place),
    };
    return this.#open;
  }

  #closePart(): void {
    if (!this.#open) return;
    const { style, place, part } = this.#open;
    this.#slot.emit(`response.${style.textEvent}.done`, { ...place, text: part.text });
    this.#slot.emit(`response.${style.partEvent}.done`, { ...place, part });
  }
}
