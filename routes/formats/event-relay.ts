import type { EventSink } from '../../src/output/events.ts';
import type { LogProb } from '../../src/protocol/content.ts';
import type { OutputItem, ResponseObject } from '../../src/protocol/response.ts';
import type { EventSocket } from '../http/event-socket.ts';
import type { DoorStream } from './format.ts';

/** The Responses events that a door reads. The three kinds of reasoning delta are one here. */
export type DoorEvent =
  | { type: 'response.created'; response: ResponseObject }
  | { type: 'response.output_item.added' | 'response.output_item.done'; item: OutputItem }
  | { type: 'response.output_text.delta'; delta: string; logprobs: LogProb[] }
  | { type: 'response.content_part.added'; part: { type: string } }
  | { type: 'response.reasoning_summary_part.added' }
  | { type: 'response.refusal.delta' | 'response.function_call_arguments.delta'; delta: string }
  | { type: 'response.reasoning.delta'; delta: string };

const REASONING_DELTAS = new Set(['response.reasoning_summary_text.delta', 'response.reasoning_text.delta']);

/** Writes a response's events in a door's format. A batch with nothing to show becomes a keep-alive. */
export class EventRelay implements EventSink {
  readonly #socket: EventSocket;
  readonly #stream: DoorStream;
  #frames: string | undefined;
  #suspension: ResponseObject['suspension'];

  constructor(socket: EventSocket, stream: DoorStream) {
    this.#socket = socket;
    this.#stream = stream;
  }

  open(model: string | undefined): void {
    this.#socket.open(model);
  }

  write(type: string, json: string): void {
    const event = JSON.parse(json);
    if (REASONING_DELTAS.has(type)) event.type = 'response.reasoning.delta';
    if (type === 'response.in_progress') this.#suspension = event.response.suspension;
    this.#frames = (this.#frames ?? '') + this.#stream.convert(event);
  }

  flush(): Promise<void> | undefined {
    const isNews = this.#frames === '' || this.#suspension !== undefined;
    this.#socket.writeFrame((this.#frames ?? '') + (isNews ? this.#stream.keepAlive(this.#suspension) : ''));
    this.#frames = undefined;
    this.#suspension = undefined;
    return this.#socket.flush();
  }

  end(lastFrames: string): void {
    this.#socket.end((this.#frames ?? '') + lastFrames);
  }
}
