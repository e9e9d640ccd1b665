import type { OutputEvent } from '../provider.ts';
import type { StepListener } from './step.ts';
import type { OutputSink, TargetCall } from './target-call.ts';

/** Hands one call's output to the step's listener, with backpressure. A throw goes to `onError`, once. */
export class OutputRelay implements OutputSink {
  readonly call: TargetCall;
  readonly #listener: StepListener;
  readonly #onError: (error: unknown) => void;
  #needsFlush = true;
  #backlogs = 0;
  #isStopped = false;

  constructor(call: TargetCall, listener: StepListener, onError: (error: unknown) => void) {
    this.call = call;
    this.#listener = listener;
    this.#onError = onError;
  }

  /** Commits to the call, and gives what it has held back. */
  open(): void {
    const { call } = this;
    call.sink = this;
    try {
      this.#listener.commit(call.choice.candidate.target.identity, call.answer.usage);
    } catch (error) {
      this.#fail(error);
    }
    for (const event of call.held) this.event(event);
    call.held = [];
  }

  event(event: OutputEvent): void {
    if (this.#isStopped) return;
    this.#needsFlush = true;
    try {
      this.#listener.event(event);
    } catch (error) {
      this.#fail(error);
    }
  }

  flush(): void {
    if (this.#isStopped || !this.#needsFlush) return;
    this.#needsFlush = false;
    try {
      const backlog = this.#listener.flush();
      if (backlog) this.#waitFor(backlog);
    } catch (error) {
      this.#fail(error);
    }
  }

  stop(): void {
    this.#isStopped = true;
  }

  #waitFor(backlog: Promise<void>): void {
    if (this.#backlogs++ === 0) this.call.pause();
    backlog
      .then(() => {
        if (--this.#backlogs === 0) this.call.resume();
      })
      .catch((error) => this.#fail(error));
  }

  #fail(error: unknown): void {
    if (this.#isStopped) return;
    this.stop();
    this.#onError(error);
  }
}
