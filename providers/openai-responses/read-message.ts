import type { Annotation } from '../../src/protocol/content.ts';
import type { JsonObject } from '../../src/protocol/json.ts';
import { asCount, asObject, asObjects, asText } from '../answer/lenient-fields.ts';
import { GrowingText } from './growing-text.ts';
import type { ItemContext, ItemReader } from './item-reader.ts';

const POSITIONS = ['start_index', 'end_index', 'index'];
const FRAMING_EVENT = /^response\.(content_part|output_text|refusal)\.(added|done)$/;

interface Part {
  index: number;
  text: GrowingText;
  /** Neighbouring text parts become one, so a later part's citations move by the characters before it. */
  offset: number;
  isRefusal: boolean;
  annotations: { told: number; heard: number };
}

const newPart = (index: number, offset: number): Part => ({
  index,
  text: new GrowingText(),
  offset,
  isRefusal: false,
  annotations: { told: 0, heard: 0 },
});

export function readMessage(first: JsonObject, { emit, leaveOut }: ItemContext): ItemReader {
  let last = newPart(0, 0);
  const parts = new Map([[0, last]]);
  let isClosed = false;
  emit({ type: 'message', phase: asText(first.phase) || undefined });

  function partAt(index: number): Part {
    const known = parts.get(index);
    if (known) return known;
    const part = newPart(index, last.isRefusal ? 0 : last.offset + [...last.text.told].length);
    parts.set(index, part);
    if (index > last.index) last = part;
    return part;
  }

  function write(delta: string, logprobs?: unknown): void {
    if (!delta) return;
    if (!Array.isArray(logprobs) || logprobs.length === 0) emit({ type: 'text', delta });
    else emit({ type: 'text', delta, logprobs: asObjects(logprobs).map(withBytes) });
  }

  function refuse(part: Part, delta: string): void {
    if (!delta) return;
    part.isRefusal = true;
    emit({ type: 'refusal', delta });
  }

  function annotate({ annotations, offset }: Part, given: JsonObject, position: number): void {
    if (position < annotations.told) return;
    annotations.told++;
    const annotation: Annotation = { ...given, type: asText(given.type) };
    for (const name of POSITIONS)
      if (typeof given[name] === 'number') annotation[name] = given[name] + offset;
    if (isClosed) leaveOut('an annotation after the end of its message');
    else emit({ type: 'annotation', annotation });
  }

  function complete(part: Part, whole: JsonObject): void {
    // A server may stream under one index what it files under an earlier one.
    if (part !== last && !part.text.told) return;
    if (whole.type === 'refusal') refuse(part, part.text.reach(whole.refusal));
    else if (isText(whole)) {
      const logprobs = part.text.told ? undefined : whole.logprobs;
      write(part.text.reach(whole.text), logprobs);
      for (const [position, given] of asObjects(whole.annotations).entries()) annotate(part, given, position);
    } else leaveOut(`a \`${whole.type}\` part`);
  }

  return {
    event(event) {
      const part = partAt(asCount(event.content_index));
      if (event.type === 'response.output_text.delta') write(part.text.add(event.delta), event.logprobs);
      else if (event.type === 'response.refusal.delta') refuse(part, part.text.add(event.delta));
      else if (event.type === 'response.output_text.annotation.added')
        annotate(part, asObject(event.annotation), part.annotations.heard++);
      else if (event.type === 'response.content_part.done') complete(part, asObject(event.part));
      else if (event.type === 'response.output_text.done') complete(part, { ...event, type: 'output_text' });
      else return FRAMING_EVENT.test(asText(event.type));
      return true;
    },
    close(final, isCut) {
      for (const [index, whole] of asObjects(final.content).entries()) complete(partAt(index), whole);
      isClosed = true;
      if (!isCut) emit({ type: 'end_item' });
    },
    amend(later) {
      // As one text, because the later form may be parted differently.
      const told = [...parts.values()].map(({ text }) => text.told).join('');
      const whole = asObjects(later.content)
        .map((part) => (isText(part) ? asText(part.text) : ''))
        .join('');
      if (whole.startsWith(told)) write(last.text.reach(last.text.told + whole.slice(told.length)));
    },
  };
}

const isText = ({ type }: JsonObject) => type === 'output_text' || type === 'text';

/** OpenAI's deltas leave out the bytes that its finished parts have, and that the schema demands. */
function withBytes(logprob: JsonObject): JsonObject {
  const filled = (entry: JsonObject) => ({
    ...entry,
    bytes: entry.bytes ?? [...Buffer.from(asText(entry.token))],
  });
  return { ...filled(logprob), top_logprobs: asObjects(logprob.top_logprobs).map(filled) };
}
