import type {
  CallToolResult,
  ElicitRequestFormParams,
  ElicitResult,
  InputRequiredResult,
} from '@modelcontextprotocol/client';

export type Elicitation = Pick<ElicitRequestFormParams, 'message' | 'requestedSchema'>;
export type Answer = CallToolResult | InputRequiredResult;
export type Ending = { result: Answer } | { error: unknown };

interface Asking {
  question: Elicitation;
  answer(result: ElicitResult): void;
  /** Fires when the server stops waiting. */
  withdrawn: AbortSignal;
}

/** One `tools/call` request, and the questions that a session-based server asks while it is open. */
export class OpenCall {
  /** How many of the call's questions have had their answers sent. */
  answered: number;
  onProgress: (event: unknown) => void = () => {};
  readonly #stop = new AbortController();
  #askings: Asking[] = [];
  #ending: Ending | undefined;
  #wake = () => {};

  constructor(answered: number, send: (call: OpenCall) => Promise<Answer>) {
    this.answered = answered;
    send(this).then(
      (result) => this.#end({ result }),
      (error) => this.#end({ error }),
    );
  }

  get signal(): AbortSignal {
    return this.#stop.signal;
  }

  /** Rejects if the call ends first: any answer, even `cancel`, would let the tool go on with nobody's word. */
  ask(question: Elicitation, withdrawn: AbortSignal): Promise<ElicitResult> {
    return new Promise((answer, refuse) => {
      this.#askings.push({ question, answer, withdrawn });
      this.signal.addEventListener('abort', () => refuse(new Error('The call has ended.')));
      this.#wake();
    });
  }

  /** The call's ending, or else the oldest question that the server still waits on. */
  async next(): Promise<Ending | Asking> {
    for (;;) {
      this.#askings = this.#askings.filter(({ withdrawn }) => !withdrawn.aborted);
      const event = this.#ending ?? this.#askings[0];
      if (event) return event;
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
  }

  /** Answers the question that `next` gave. */
  answer(result: ElicitResult): void {
    this.#askings.shift()?.answer(result);
    this.answered++;
  }

  /** The latest answer did not get to the server, which would wait for it for ever. */
  loseAnswer(error: unknown): void {
    this.answered--;
    this.stop(error);
  }

  /** Tells the server that the call is cancelled. */
  stop(error: unknown): void {
    this.#end({ error });
  }

  #end(ending: Ending): void {
    this.#ending ??= ending;
    this.#stop.abort();
    this.#wake();
  }
}
