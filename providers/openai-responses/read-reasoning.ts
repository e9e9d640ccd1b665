import type { JsonObject } from '../../src/protocol/json.ts';
import { asCount, asObjects, asText } from '../answer/lenient-fields.ts';
import { GrowingText } from './growing-text.ts';
import type { ItemContext, ItemReader } from './item-reader.ts';

const TEXT_EVENT = /^response\.reasoning(_text|_summary_text|_summary)?\.(delta|done)$/;
const PART_EVENT = /^response\.(reasoning_summary_part|content_part)\.(added|done)$/;

const partName = (raw: boolean, index: number) => `${raw ? 'content' : 'summary'} ${index}`;

export function readReasoning(first: JsonObject, { emit, leaveOut }: ItemContext): ItemReader {
  const streamed = new Map<string, GrowingText>();
  let openPart: string | undefined;
  let gaveWay = false;

  function write(raw: boolean, index: number, text: unknown, isWhole: boolean): void {
    const part = partName(raw, index);
    const growing = streamed.get(part) ?? new GrowingText();
    const delta = isWhole ? growing.reach(text) : growing.add(text);
    if (!delta) return;
    streamed.set(part, growing);
    emit({ type: 'reasoning', delta, raw, newPart: openPart !== undefined && openPart !== part });
    openPart = part;
  }

  return {
    event(event) {
      const [, kind = '', stage] = TEXT_EVENT.exec(asText(event.type)) ?? [];
      if (!stage) return PART_EVENT.test(asText(event.type));
      const raw = !kind.includes('summary');
      const index = asCount(raw ? event.content_index : event.summary_index);
      write(raw, index, stage === 'done' ? event.text : event.delta, stage === 'done');
      return true;
    },
    close({ type: _type, status: _status, summary, content, ...data }, isCut) {
      // Servers may stream under one name what they file under the other; it must not be told twice.
      const told = new Set([...streamed.values()].map(({ told }) => told));
      for (const [raw, parts] of [
        [true, content],
        [false, summary],
      ] as const)
        for (const [index, { text }] of asObjects(parts).entries())
          if (!told.has(asText(text))) write(raw, index, text, true);
      if (isCut) return;
      const thoughts = asObjects(content);
      if (!data.encrypted_content && thoughts.length === 0) emit({ type: 'end_item' });
      else {
        const encrypted_content = data.encrypted_content || undefined;
        emit({
          type: 'reasoning_state',
          data: { ...data, encrypted_content, ...(thoughts.length > 0 && { content }) },
        });
      }
    },
    // llama-server ends all items at once, and announces that its reasoning has nothing encrypted to wait for.
    foreseeFinal() {
      const text = streamed.get(partName(true, 0))?.told;
      gaveWay = first.encrypted_content === '' && streamed.size === 1 && Boolean(text);
      return gaveWay ? { ...first, content: [{ type: 'reasoning_text', text }] } : undefined;
    },
    amend({ encrypted_content }) {
      if (gaveWay && encrypted_content) leaveOut('encrypted reasoning after it had announced none');
    },
  };
}
