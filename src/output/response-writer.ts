import type { Clock } from '../protocol/clock.ts';
import type { McpListToolsItem } from '../protocol/items.ts';
import type { JsonObject } from '../protocol/json.ts';
import type { ResponseObject } from '../protocol/response.ts';
import type { EventStream, Frame } from './events.ts';
import { writeToolList } from './mcp-items.ts';
import { Output } from './output.ts';

export const TERMINAL_EVENTS = new Set(['response.completed', 'response.incomplete', 'response.failed']);

/**
 * The one writer of a response: its stream, its JSON body and its stored form all come from `response`.
 * The stream opens as late as it can, so that a request which no target serves still gets an HTTP error.
 */
export class ResponseWriter {
  readonly response: ResponseObject;
  readonly events: EventStream;
  readonly output: Output;
  #toolLists: McpListToolsItem[] = [];
  #opened: boolean;
  #stopHeartbeat: (() => void) | undefined;

  constructor(response: ResponseObject, events: EventStream) {
    this.response = response;
    this.events = events;
    this.output = new Output(response.id, response.output, events);
    this.#opened = events.sequence > 0 || response.output.length > 0;
  }

  get opened(): boolean {
    return this.#opened;
  }

  /** Announces a background response before it starts. */
  queue(): void {
    this.response.status = 'queued';
    this.events.open(undefined);
    this.#announce('response.created', 'response.queued');
  }

  open(answeredBy?: string): void {
    if (answeredBy) this.response.model = answeredBy;
    if (this.response.status === 'queued') {
      this.response.status = 'in_progress';
      this.#announce('response.in_progress');
    } else if (!this.#opened) {
      this.events.open(answeredBy);
      this.#announce('response.created', 'response.in_progress');
    }
    this.#opened = true;
    for (const listing of this.#toolLists.splice(0)) writeToolList(this.output, listing);
  }

  /** These items wait for the stream to open. */
  listTools(listings: McpListToolsItem[]): void {
    const listed = (label: string) =>
      this.response.output.some((item) => item.type === 'mcp_list_tools' && item.server_label === label);
    this.#toolLists = listings.filter((listing) => !listed(listing.server_label));
  }

  /** Shows the response as it stands. Every client accepts this event again, with any further fields. */
  update(fields?: JsonObject): void {
    this.open();
    this.events.emit('response.in_progress', { response: this.response, ...fields });
    this.events.flush();
  }

  warn(warning: string): void {
    const { warnings } = this.response.gateway;
    if (!warnings.includes(warning)) warnings.push(warning);
  }

  /** A real event, because comments do not reset every client's idle timer. */
  startHeartbeat(clock: Clock, intervalMs: number): void {
    if (!this.events.heard || intervalMs === 0) return;
    const before = this.events.sequence;
    this.#stopHeartbeat = clock.after(intervalMs, () => {
      if (this.events.sequence === before) this.update();
      this.startHeartbeat(clock, intervalMs);
    });
  }

  stopHeartbeat(): void {
    this.#stopHeartbeat?.();
  }

  /** The events that end the stream. They are not sent yet, nor are `ahead` others: the response must be stored first. */
  ending(responseJson: string, ahead = 0): Frame[] {
    if (!this.events.heard) return [];
    const { status, error } = this.response;
    const members = `"response":${responseJson}`;
    if (!error) {
      // There is no `response.cancelled` event, and clients throw on a type that they do not know.
      return [
        this.events.frame(
          status === 'completed' ? 'response.completed' : 'response.incomplete',
          members,
          ahead,
        ),
      ];
    }
    const { code, message, param } = error;
    return [
      this.events.frame('error', JSON.stringify({ code, message, param, error }).slice(1, -1)),
      this.events.frame('response.failed', members, 1),
    ];
  }

  #announce(...types: string[]): void {
    if (!this.events.heard) return;
    const members = `"response":${JSON.stringify(this.response)}`;
    for (const type of types) this.events.emitJson(type, members);
  }
}
