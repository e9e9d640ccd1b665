import type { Duplex } from 'node:stream';
import type { WebSocket } from 'ws';
import type { EventSink } from '../../src/output/events.ts';
import type { GatewayError } from '../../src/protocol/errors.ts';
import type { JsonObject } from '../../src/protocol/json.ts';
import type { Services } from '../../src/run/services.ts';
import { awaitReader } from '../http/await-reader.ts';

const SEQUENCE_NUMBER = /"sequence_number":\d+/;

/** Events as WebSocket messages, a whole batch in one write to the `wire` under the socket. */
export class Frames implements EventSink {
  /** Hears the events that show a response while it runs. */
  onProgress: ((json: string, isFirst: boolean) => void) | undefined;
  readonly #socket: WebSocket;
  readonly #wire: Duplex;
  readonly #services: () => Services;
  #messages: string[] = [];
  #catchingUp: Promise<void> | undefined;
  #sequence = 0;
  #hasInserted = false;

  constructor(socket: WebSocket, wire: Duplex, services: () => Services) {
    this.#socket = socket;
    this.#wire = wire;
    this.#services = services;
  }

  write(type: string, json: string): void {
    // On a socket a failed turn ends with one message, which `writeError` makes.
    if (type === 'error' || type === 'response.failed') return;
    const isFirst = type === 'response.created';
    if (isFirst) {
      this.#sequence = 0;
      this.#hasInserted = false;
    }
    const sequence = this.#sequence++;
    this.#messages.push(
      this.#hasInserted ? json.replace(SEQUENCE_NUMBER, `"sequence_number":${sequence}`) : json,
    );
    if (isFirst || type === 'response.in_progress') this.onProgress?.(json, isFirst);
  }

  /** An event that only this socket gets. It takes the next number, so the response's later events move up. */
  insert(type: string, fields: JsonObject): void {
    this.#hasInserted = true;
    this.#messages.push(JSON.stringify({ type, sequence_number: this.#sequence++, ...fields }));
  }

  /** Before a response has begun, so it has no number. */
  ping(): void {
    this.#messages.push('{"type":"ping"}');
    void this.flush();
  }

  writeError({ status, body, headers }: GatewayError, requestId?: string): void {
    this.#messages.push(
      JSON.stringify({ type: 'error', status, error: body, headers, request_id: requestId }),
    );
  }

  flush(): Promise<void> | undefined {
    const messages = this.#messages;
    this.#messages = [];
    if (this.#socket.readyState !== this.#socket.OPEN) return undefined;
    this.#wire.cork();
    for (const message of messages) this.#socket.send(message);
    this.#wire.uncork();
    if (!this.#wire.writableNeedDrain) return undefined;
    this.#catchingUp ??= awaitReader(this.#services(), this.#wire, 'drain').then(() => {
      this.#catchingUp = undefined;
    });
    return this.#catchingUp;
  }
}
