import type { Annotation, LogProb } from '../protocol/content.ts';
import type { HistoryItem } from '../protocol/items.ts';
import type { OutputItem } from '../protocol/response.ts';
import type { OutputEvent } from '../routing/provider.ts';
import type { ReasoningStyle } from './reasoning.ts';
import type { ResponseWriter } from './response-writer.ts';
import { StepWriter } from './step-writer.ts';

interface LoggedEvent {
  type: string;
  output_index?: number;
  item?: OutputItem;
  delta?: string;
  logprobs?: LogProb[];
  annotation?: Annotation;
}

export interface Leftovers {
  output: OutputItem[];
  /** The events so far of each item that was never closed, by its index. */
  open: Map<number, LoggedEvent[]>;
}

/** The output as followers have seen it, which may be ahead of the last checkpoint. */
export function replayLog(log: readonly string[]): Leftovers {
  const { output, open }: Leftovers = { output: [], open: new Map() };
  for (const json of log) {
    const event: LoggedEvent = JSON.parse(json);
    const { type, output_index: index, item } = event;
    if (index === undefined) continue;
    if (item) output[index] = item;
    if (type === 'response.output_item.added') open.set(index, []);
    else if (type === 'response.output_item.done') open.delete(index);
    else open.get(index)?.push(event);
  }
  return { output, open };
}

/** Closes the items that a dead instance left open, so that the stream stays well-formed. */
export function closeLeftovers(writer: ResponseWriter, open: Leftovers['open'], cutOffError: string): void {
  const { output } = writer.response;
  for (const [output_index, item] of output.entries()) {
    const events = open.get(output_index);
    if (item.type === 'mcp_call' && item.status === 'in_progress') {
      const args = events?.find((event) => event.delta !== undefined)?.delta ?? item.arguments;
      output[output_index] = { ...item, arguments: args, status: 'failed', error: cutOffError };
      writer.events.emit('response.mcp_call.failed', { item_id: item.id, output_index });
      writer.events.emit('response.output_item.done', { output_index, item: output[output_index] });
    } else if (events) closeModelItem(writer, output.pop() as HistoryItem, events);
  }
}

/** Writes the last item again, unheard, which leaves it open just as it was. */
function closeModelItem(writer: ResponseWriter, item: HistoryItem, events: LoggedEvent[]): void {
  const rawEvent = events.find(({ type }) => /^response\.reasoning(_text)?\.delta$/.test(type));
  const step = new StepWriter({
    output: writer.output,
    rawReasoning: (rawEvent?.type.split('.')[1] ?? 'summary') as ReasoningStyle,
    issuer: '',
    seal: () => '',
    routeCall: ({ callId = '' }) => ({ callId, shown: true }),
  });
  writer.events.silently(() => {
    for (const event of retrace(item, events)) step.write(event);
  });
  step.close('incomplete');
}

function* retrace(item: HistoryItem, events: LoggedEvent[]): Generator<OutputEvent> {
  if (item.type === 'message') yield { type: 'message', phase: item.phase };
  else if (item.type === 'function_call') yield { ...item, type: 'call', callId: item.call_id };
  else if (item.type !== 'reasoning') yield { type: 'item_start', item };

  let newPart = false;
  for (const { type, delta, logprobs, annotation } of events) {
    if (annotation) yield { type: 'annotation', annotation };
    else if (delta === undefined) newPart = true;
    else if (type === 'response.output_text.delta') yield { type: 'text', delta, logprobs };
    else if (type === 'response.refusal.delta') yield { type: 'refusal', delta };
    else if (item.type === 'function_call') yield { type: 'arguments', delta };
    else if (item.type === 'reasoning')
      yield { type: 'reasoning', delta, newPart, raw: !type.includes('summary') };
    else yield { type: 'item_event', event: { type, delta } };
    if (delta !== undefined) newPart = false;
  }
}
