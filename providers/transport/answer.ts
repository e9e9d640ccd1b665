import { messageOf } from '../../src/protocol/errors.ts';
import { UpstreamFailure } from '../../src/routing/failure.ts';
import type { CallListener, ModelEvent } from '../../src/routing/provider.ts';
import type { AnswerReader, Dialect, ErrorAnswer, Framing, Translation } from '../dialect.ts';
import { answerBody, errorBody } from './answer-body.ts';

export interface AnswerSource {
  dialect: Dialect;
  translation: Translation;
  askedToStream: boolean;
  maxBytes: number;
}

/** Turns one HTTP answer into model events, and knows how it came out. No method throws. */
export class Answer {
  /** Set once: nothing is read or told after it. */
  outcome: 'finished' | 'abandoned' | UpstreamFailure | undefined;
  readonly #listener: CallListener;
  #reader: AnswerReader | undefined;
  #body: Framing | undefined;
  #unflushed = false;
  #held: ModelEvent[] | undefined;

  constructor(listener: CallListener) {
    this.#listener = listener;
  }

  get hasFinishReason(): boolean {
    return this.#reader?.hasFinishReason?.() ?? false;
  }

  start(source: AnswerSource, status: number, headers: ErrorAnswer['headers']): void {
    const { dialect, translation, askedToStream, maxBytes } = source;
    try {
      if (status >= 300) {
        this.#body = errorBody(dialect, status, headers);
        return;
      }
      this.#reader = translation.read((event) => this.#emit(event), headers);
      this.#body = answerBody(dialect, this.#reader, { headers, askedToStream, maxBytes });
      for (const message of translation.warnings) this.#emit({ type: 'warning', message });
    } catch (error) {
      this.#fail(error);
    }
  }

  push(chunk: Buffer): void {
    try {
      this.#body?.push(chunk);
    } catch (error) {
      this.#fail(error);
    }
    this.#flush();
  }

  end(): void {
    try {
      this.#body?.end();
      if (!this.outcome) this.#reader?.end();
    } catch (error) {
      this.#fail(error);
    }
    this.outcome ??= new UpstreamFailure('invalid_response', 'The provider ended its answer unfinished.');
    this.#flush();
  }

  /** The rest will never come. An error keeps its status, and an answer that has its finish reason stands. */
  breakOff(cause: UpstreamFailure): void {
    if (this.#body && !this.#reader) this.end();
    else for (const event of this.#closingEvents()) this.#emit(event);
    this.outcome ??= cause;
    this.#flush();
  }

  /** None unless they finish the answer: a stray delta would commit the request to a dead target. */
  #closingEvents(): ModelEvent[] {
    const events: ModelEvent[] = [];
    this.#held = events;
    try {
      this.#reader?.end();
    } catch {
      return [];
    } finally {
      this.#held = undefined;
    }
    return events.some((event) => event.type === 'finish') ? events : [];
  }

  #emit(event: ModelEvent): void {
    if (this.outcome) return;
    if (this.#held) {
      this.#held.push(event);
      return;
    }
    this.#unflushed = true;
    this.#listener.event(event);
    if (event.type === 'finish') this.outcome ??= 'finished';
  }

  #flush(): void {
    if (!this.#unflushed || this.outcome === 'abandoned') return;
    this.#unflushed = false;
    this.#listener.flush();
  }

  #fail(error: unknown): void {
    this.outcome ??=
      error instanceof UpstreamFailure
        ? error
        : new UpstreamFailure('invalid_response', `The provider's answer is unreadable: ${messageOf(error)}`);
  }
}
