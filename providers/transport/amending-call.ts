import type { JsonObject } from '../../src/protocol/json.ts';
import type { UpstreamFailure } from '../../src/routing/failure.ts';
import type { CallListener, ModelCall, ModelEvent } from '../../src/routing/provider.ts';
import type { Translation } from '../dialect.ts';
import { amendmentFor } from '../parameters/refused/amendment.ts';
import { type Amendment, amended, type Lessons } from '../parameters/refused/lessons.ts';

/** A provider names one setting at a time. */
const MAX_AMENDMENTS = 4;

export type Amend = (translation: Translation) => Translation;
type Start = (listener: CallListener, amend: Amend) => ModelCall;

/** A call that is sent again without an optional setting that the provider refuses by name. */
export class AmendingCall implements ModelCall, CallListener {
  readonly #start: Start;
  readonly #listener: CallListener;
  readonly #lessons: Lessons;
  readonly #model: string;
  readonly #tried: Amendment[] = [];
  #call: ModelCall;
  /** What was sent last, until the provider begins to answer it. */
  #body: object | undefined;

  constructor(start: Start, listener: CallListener, lessons: Lessons, model: string) {
    this.#start = start;
    this.#listener = listener;
    this.#lessons = lessons;
    this.#model = model;
    this.#call = this.#send();
  }

  event(event: ModelEvent): void {
    this.#body = undefined;
    this.#listener.event(event);
  }

  flush(): void {
    this.#listener.flush();
  }

  end(failure?: UpstreamFailure): void {
    const mayAmend = failure && this.#body && this.#tried.length < MAX_AMENDMENTS;
    const amendment = mayAmend && amendmentFor(failure, this.#body as JsonObject);
    if (amendment) {
      this.#tried.push(amendment);
      this.#body = undefined;
      this.#call = this.#send();
      return;
    }
    // Only an answer shows that the setting was to blame.
    if (!failure && this.#tried.length > 0) this.#lessons.learn(this.#model, this.#tried);
    this.#listener.end(failure);
  }

  pause(): void {
    this.#call.pause();
  }

  resume(): void {
    this.#call.resume();
  }

  abort(): void {
    this.#call.abort();
  }

  #send(): ModelCall {
    return this.#start(this, (translation) => {
      const sent = amended(translation, [...this.#lessons.of(this.#model), ...this.#tried]);
      this.#body = sent.body;
      return sent;
    });
  }
}
