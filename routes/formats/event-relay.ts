import type { EventSink } from '../../src/output/events.ts';
import type { ResponseObject } from '../../src/protocol/response.ts';
import type { EventSocket } from '../http/event-socket.ts';
import type { FormatStream } from './format.ts';

const REASONING_DELTAS = new Set(['response.reasoning_summary_text.delta', 'response.reasoning_text.delta']);

/** Writes a response's events in another format. A batch with nothing to show becomes a keep-alive. */
export class EventRelay implements EventSink {
  readonly #socket: EventSocket;
  readonly #stream: FormatStream;
  #frames: string | undefined;
  #suspension: ResponseObject['suspension'];

  constructor(socket: EventSocket, stream: FormatStream) {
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
