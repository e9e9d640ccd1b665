import { UpstreamFailure } from '../../src/routing/failure.ts';
import type { CallListener, ModelCall, ModelEvent } from '../../src/routing/provider.ts';
import type { Translation } from '../dialect.ts';
import { type CallSettings, HttpCall } from './http-call.ts';
import { Watchdog } from './watchdog.ts';

type Send = (call: HttpCall, translation: Translation) => void;

/** One model call, in as many requests as the `followUp` of its translation asks for. */
export class ContinuedCall implements ModelCall, CallListener {
  current: HttpCall;
  readonly #settings: CallSettings;
  readonly #listener: CallListener;
  readonly #send: Send;
  #sent: Translation | undefined;
  /** Runs until a follow-up is answered, since the router's time-out ended with the first output. */
  #watchdog: Watchdog | undefined;
  #isPaused = false;

  constructor(settings: CallSettings, listener: CallListener, send: Send) {
    this.#settings = settings;
    this.#listener = listener;
    this.#send = send;
    this.current = new HttpCall(settings, this);
  }

  send(translation: Translation): void {
    if (translation.followUp) this.#sent = translation;
    this.#send(this.current, translation);
  }

  event(event: ModelEvent): void {
    this.#stopWatching();
    this.#listener.event(event);
  }

  flush(): void {
    this.#listener.flush();
  }

  end(failure?: UpstreamFailure): void {
    this.#stopWatching();
    const next = failure && this.#sent?.followUp?.(this.#sent, failure);
    this.#sent = undefined;
    if (!next) {
      this.#listener.end(failure);
      return;
    }
    this.current = new HttpCall(this.#settings, this);
    this.#watchdog = new Watchdog(this.#settings.clock);
    if (this.#isPaused) this.current.pause();
    else this.#watch();
    this.send(next);
  }

  pause(): void {
    this.#isPaused = true;
    this.#watchdog?.stop();
    this.current.pause();
  }

  resume(): void {
    this.#isPaused = false;
    this.#watch();
    this.current.resume();
  }

  abort(): void {
    this.#stopWatching();
    this.current.abort();
  }

  #watch(): void {
    const limit = this.#settings.timeouts.first_output;
    this.#watchdog?.start(limit, () => {
      this.abort();
      const message = `The answer did not go on within ${limit} ms (timeouts.first_output).`;
      this.#listener.end(new UpstreamFailure('timeout', message));
    });
  }

  #stopWatching(): void {
    this.#watchdog?.stop();
    this.#watchdog = undefined;
  }
}
