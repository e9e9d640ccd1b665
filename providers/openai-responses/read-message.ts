import type { Annotation } from '../../src/protocol/content.ts';
import type { JsonObject } from '../../src/protocol/json.ts';
import { asCount, asObject, asObjects, asText } from '../answer/lenient-fields.ts';
import { type ItemContext, type ItemReader, restOf } from './item-reader.ts';

const POSITIONS = ['start_index', 'end_index', 'index'];

export function readMessage(first: JsonObject, { emit, leaveOut }: ItemContext): ItemReader {
  let index = 0;
  let streamed = '';
  let annotations = 0;
  /** Neighbouring text parts become one, so a later part's citations move by the characters before it. */
  let offset = 0;
  let isRefusal = false;
  emit({ type: 'message', phase: asText(first.phase) || undefined });

  /** False for a part that is over. */
  function enter(partIndex: number): boolean {
    if (partIndex <= index) return partIndex === index;
    offset = isRefusal ? 0 : offset + [...streamed].length;
    [index, streamed, annotations, isRefusal] = [partIndex, '', 0, false];
    return true;
  }

  function text(delta: string, given: unknown): void {
    if (!delta) return;
    streamed += delta;
    if (!Array.isArray(given) || given.length === 0) emit({ type: 'text', delta });
    else emit({ type: 'text', delta, logprobs: asObjects(given).map(withBytes) });
  }

  function refuse(delta: string): void {
    if (!delta) return;
    streamed += delta;
    isRefusal = true;
    emit({ type: 'refusal', delta });
  }

  function annotate(given: JsonObject): void {
    const annotation: Annotation = { ...given, type: asText(given.type) };
    for (const name of POSITIONS)
      if (typeof given[name] === 'number') annotation[name] = given[name] + offset;
    annotations++;
    emit({ type: 'annotation', annotation });
  }

  function complete(part: JsonObject): void {
    if (part.type === 'refusal') refuse(restOf(part.refusal, streamed));
    else if (part.type === 'output_text' || part.type === 'text') {
      text(restOf(part.text, streamed), streamed ? undefined : part.logprobs);
      asObjects(part.annotations).slice(annotations).forEach(annotate);
    } else leaveOut(`a \`${part.type}\` part`);
  }

  return {
    event(event) {
      const isCurrent = enter(asCount(event.content_index));
      if (event.type === 'response.output_text.delta') text(asText(event.delta), event.logprobs);
      else if (event.type === 'response.refusal.delta') refuse(asText(event.delta));
      else if (event.type === 'response.output_text.annotation.added') annotate(asObject(event.annotation));
      else if (event.type === 'response.content_part.done' && isCurrent) complete(asObject(event.part));
      else if (event.type === 'response.output_text.done' && isCurrent)
        complete({ ...event, type: 'output_text' });
      else return /^response\.(content_part|output_text|refusal)\.(added|done)$/.test(asText(event.type));
      return true;
    },
    close(final, isCut) {
      for (const [partIndex, part] of asObjects(final.content).entries())
        if (enter(partIndex)) complete(part);
      if (!isCut) emit({ type: 'end_item' });
    },
  };
}

/** OpenAI's deltas leave out the bytes that its finished parts have, and that the schema demands. */
function withBytes(logprob: JsonObject): JsonObject {
  const filled = (entry: JsonObject) => ({
    ...entry,
    bytes: entry.bytes ?? [...Buffer.from(asText(entry.token))],
  });
  return { ...filled(logprob), top_logprobs: asObjects(logprob.top_logprobs).map(filled) };
}
