import { mintId } from '../../../src/protocol/ids.ts';
import type { Item } from '../../../src/protocol/items.ts';
import type { Needs } from '../../../src/run/services.ts';
import type { Frames } from '../frames.ts';
import type { SentSteer } from './read-steer.ts';
import type { RequiredInput } from './required-input.ts';

const MOST_STEERS = 16;

export interface SteerError {
  code:
    | 'invalid_input'
    | 'response_not_found'
    | 'response_not_active'
    | 'response_already_completed'
    | 'steering_not_supported'
    | 'too_many_pending_steers'
    | 'successor_creation_failed';
  message: string;
}

interface Accepted extends SentSteer {
  id: string;
  items: Item[];
  isAnnounced?: boolean;
}

/** The steers that wait for a successor, and the events that tell the client what becomes of each. */
export class SteerQueue {
  readonly #frames: Frames;
  readonly #services: () => Needs<'clock' | 'config' | 'log'>;
  readonly #connectionId: string;
  #steers: Accepted[] = [];

  constructor(frames: Frames, services: () => Needs<'clock' | 'config' | 'log'>, connectionId: string) {
    this.#frames = frames;
    this.#services = services;
    this.#connectionId = connectionId;
  }

  get isEmpty(): boolean {
    return this.#steers.length === 0;
  }

  get items(): Item[] {
    return this.#steers.flatMap(({ items }) => items);
  }

  get bytes(): number {
    return this.#steers.reduce((sum, { bytes }) => sum + bytes, 0);
  }

  /** Accepts a steer, or refuses it if there is no room: together they must fit in one request. */
  add(sent: SentSteer, items: Item[]): void {
    const limit = this.#limitPassedBy(sent, items);
    if (limit) {
      const message = `The steers that wait on one connection may come to ${limit} at most.`;
      this.refuse(sent, { code: 'too_many_pending_steers', message });
      return;
    }
    const steer = { ...sent, id: mintId('steer', this.#services().clock.now()), items };
    this.#steers.push(steer);
    this.#frames.insert('response.steer.accepted', { steer: referenceTo(steer) });
  }

  refuse(sent: SentSteer & { id?: string }, error: SteerError): void {
    const fields = { connection_id: this.#connectionId, steer_id: sent.id, error: error.code };
    this.#services().log.info(fields, 'A steer failed');
    this.#frames.insert('response.steer.failed', {
      steer: { ...referenceTo(sent), input: sent.message.input ?? null },
      error: { type: 'invalid_request_error', ...error },
    });
  }

  /** Says, once for each steer, what it waits for. */
  announce(required: RequiredInput[]): void {
    if (required.length === 0) return;
    for (const steer of this.#steers.filter(({ isAnnounced }) => !isAnnounced)) {
      steer.isAnnounced = true;
      this.#frames.insert('response.steer.pending', {
        steer: referenceTo(steer),
        reason: 'waiting_for_required_input',
        required_input: required,
      });
    }
  }

  /** The successor's `response.created` is what tells the client. */
  markApplied(): void {
    this.#steers = [];
  }

  fail(error: SteerError): void {
    for (const steer of this.#steers.splice(0)) this.refuse(steer, error);
  }

  #limitPassedBy({ bytes }: SentSteer, items: Item[]): string | undefined {
    const { body, input_items } = this.#services().config.limits;
    if (this.#steers.length >= MOST_STEERS) return `${MOST_STEERS} steers`;
    if (this.bytes + bytes > body) return `${body} bytes (limits.body)`;
    if (this.items.length + items.length > input_items) return `${input_items} messages (limits.input_items)`;
    return undefined;
  }
}

function referenceTo({ id, message: { previous_response_id: target } }: SentSteer & { id?: string }) {
  return { id, previous_response_id: typeof target === 'string' ? target : '' };
}
