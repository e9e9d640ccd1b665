import type { JsonObject } from '../protocol/json.ts';

/** Where a response's events go: a socket, or the event log. */
export interface EventSink {
  /** Called once, before the first event, with the `provider/name` that answers if that is known. */
  open?(model: string | undefined): void;
  write(type: string, json: string): void;
  /** Sends what was written. A promise means that the reader is behind; it settles when that ends. */
  flush(): Promise<void> | undefined;
}

export interface Frame {
  type: string;
  json: string;
}

/** Numbers events and hands them to the sinks. With no sink, an event costs nothing. */
export class EventStream {
  sequence: number;
  readonly #sinks: EventSink[];
  /** Where events go in place of the sinks, while they are not to be sent. */
  #unsent: Frame[] | undefined;

  constructor(sinks: EventSink[], sequence = 0) {
    this.#sinks = sinks;
    this.sequence = sequence;
  }

  get heard(): boolean {
    return this.#sinks.length > 0;
  }

  open(model: string | undefined): void {
    for (const sink of this.#sinks) sink.open?.(model);
  }

  emit(type: string, fields: JsonObject): void {
    if (!this.heard) return;
    this.send({ type, json: JSON.stringify({ type, sequence_number: this.sequence, ...fields }) });
  }

  /** For the frequent events, whose `members` are JSON text already. The type must need no escaping. */
  emitJson(type: string, members: string): void {
    this.send(this.frame(type, members));
  }

  /** An event that is not sent yet; `ahead` counts those that will go before it. */
  frame(type: string, members: string, ahead = 0): Frame {
    return { type, json: `{"type":"${type}","sequence_number":${this.sequence + ahead},${members}}` };
  }

  send(frame: Frame): void {
    this.sequence++;
    if (this.#unsent) this.#unsent.push(frame);
    else for (const sink of this.#sinks) sink.write(frame.type, frame.json);
  }

  /** Runs `write` for its effect on the response alone, and gives its events, which are the next to send. */
  silently(write: () => void): Frame[] {
    const frames: Frame[] = [];
    this.#unsent = frames;
    write();
    this.#unsent = undefined;
    this.sequence -= frames.length;
    return frames;
  }

  flush(): Promise<void> | undefined {
    let behind: Promise<void> | undefined;
    for (const sink of this.#sinks) behind = sink.flush() ?? behind;
    return behind;
  }
}
