import type { Annotation } from '../protocol/content.ts';
import type { Item, MessageItem, ReasoningItem } from '../protocol/items.ts';
import type { OutputItem, ResponseObject } from '../protocol/response.ts';
import { OpenCall } from './calls.ts';
import { type EventSink, EventStream } from './events.ts';
import { openMcpCall, writeToolList } from './mcp-items.ts';
import { type ItemStatus, OpenMessage } from './message.ts';
import type { Output } from './output.ts';
import { OpenReasoning } from './reasoning.ts';
import { ResponseWriter } from './response-writer.ts';

/** Tells a response that has ended as a stream, with each text in one delta. It needs no event log. */
export function replay(response: ResponseObject, sink: EventSink): void {
  const start = {
    status: 'in_progress',
    completed_at: null,
    incomplete_details: null,
    error: null,
    usage: null,
  } as const;
  const retold: ResponseObject = { ...response, ...start, output: [], suspension: undefined };
  const writer = new ResponseWriter(retold, new EventStream([sink]));
  writer.open(response.model);
  for (const item of response.output) retell(writer.output, item);
  Object.assign(retold, response);
  for (const frame of writer.ending(JSON.stringify(response))) writer.events.send(frame);
}

/** Writes a finished item with all its events. It keeps its id. */
export function retell(output: Output, item: OutputItem): void {
  output.keepingId(item.id, () => writeWhole(output, item));
}

/** Writes a finished item with all its events, under an id of this response. */
export function writeWhole(output: Output, item: Item): void {
  const status = item.status === 'incomplete' ? 'incomplete' : 'completed';
  switch (item.type) {
    case 'message':
      retellMessage(output, item, status);
      break;
    case 'reasoning':
      retellReasoning(output, item, status);
      break;
    case 'function_call': {
      const call = new OpenCall(output, { ...item, arguments: '' });
      call.write(item.arguments);
      call.close(status);
      break;
    }
    case 'mcp_list_tools':
      writeToolList(output, item);
      break;
    case 'mcp_call': {
      const { server_label, name, arguments: args, approval_request_id = null, error } = item;
      const call = openMcpCall(output, { server_label, name, arguments: args }, approval_request_id);
      call.close({ output: item.output ?? null, error: typeof error === 'string' ? error : null });
      break;
    }
    case 'custom_tool_call': {
      const slot = output.add({ ...item, input: '' });
      slot.emit('response.custom_tool_call_input.delta', { delta: item.input });
      slot.emit('response.custom_tool_call_input.done', { input: item.input });
      slot.done(item);
      break;
    }
    default:
      output.add(item).done();
  }
}

function retellMessage(output: Output, { content, phase }: MessageItem, status: ItemStatus): void {
  const message = new OpenMessage(output, phase);
  for (const part of content) {
    if (part.type === 'refusal') message.refusal(part.refusal);
    if (part.type !== 'output_text') continue;
    message.text(part.text, part.logprobs);
    for (const annotation of part.annotations ?? []) message.annotate(annotation as Annotation);
  }
  message.close(status);
}

function retellReasoning(output: Output, item: ReasoningItem, status: ItemStatus): void {
  const reasoning = new OpenReasoning(output);
  for (const { text } of item.summary ?? []) reasoning.write(text, 'summary', true);
  for (const { text } of item.content ?? []) reasoning.write(text, 'reasoning_text', true);
  reasoning.close(status, item.encrypted_content);
}
