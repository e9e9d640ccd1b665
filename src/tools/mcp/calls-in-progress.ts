import { type CallToolResult, isInputRequiredResult } from '@modelcontextprotocol/client';
import { type Clock, pause } from '../../protocol/clock.ts';
import { messageOf } from '../../protocol/errors.ts';
import { NotCarriedOut } from '../network-failure.ts';
import { Pause, type Resumption } from '../tool.ts';
import { Dialogue } from './dialogue.ts';
import { type Answer, type Ending, OpenCall } from './open-call.ts';

/** How long a request stays open for a person. It is as long as the official server waits for `input_required`. */
const LONGEST_WAIT_MS = 10 * 60_000;
/** A round without a question is a server's way to say "not yet". */
const EMPTY_ROUND_MS = 250;

export interface Turn {
  /** The same for every turn of one call. */
  key: string;
  idempotent: boolean;
  /** Fires when this turn's time is up. */
  signal: AbortSignal;
  resumption?: Resumption;
  onProgress(event: unknown): void;
  send(call: OpenCall, roundParams?: object): Promise<Answer>;
}

/** Takes a server's calls from one person's answer to the next, and keeps the requests that must stay open meanwhile. */
export class CallsInProgress {
  readonly #clock: Clock;
  readonly #waiting = new Map<string, { call: OpenCall; cancelTimer(): void }>();

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** Goes on until the call has its result, or needs a person. The model is to be told the `notes` too. */
  async take(turn: Turn): Promise<Pause | { result: CallToolResult; notes: string[] }> {
    const dialogue = new Dialogue(turn.resumption);
    let heard = dialogue.length;
    let hasMovedOn = false;
    const follow = async (call: OpenCall) => {
      const outcome = await this.#follow(call, dialogue, turn);
      heard = call.answered;
      return outcome;
    };
    try {
      let outcome = await this.#resume(dialogue, turn, follow);
      for (;;) {
        outcome ??= dialogue.pause() ?? (await follow(open(dialogue, turn)));
        if (outcome instanceof Pause) return outcome;
        if ('error' in outcome) throw outcome.error;
        const { result } = outcome;
        if (!isInputRequiredResult(result)) return { result, notes: dialogue.notes(heard) };
        hasMovedOn = true;
        dialogue.beginRound(result);
        outcome = dialogue.pause();
        if (!outcome) await pause(this.#clock, EMPTY_ROUND_MS);
      }
    } catch (error) {
      // An answer is kept for another try. Nobody need be asked again only to refuse again.
      if (error instanceof NotCarriedOut && !hasMovedOn && !dialogue.isDeclined) throw error;
      throw new Error([...dialogue.notes(heard), messageOf(error)].join('\n'));
    }
  }

  close(): void {
    for (const key of this.#waiting.keys()) this.#release(key)?.stop(new Error('The gateway is stopping.'));
  }

  /** Brings an answer to the request that waits for it. Gives nothing if a new request is to be sent. */
  async #resume(dialogue: Dialogue, turn: Turn, follow: (call: OpenCall) => Promise<Outcome>) {
    const call = this.#release(turn.key);
    if (!dialogue.needsOpenCall) return void call?.stop(new Error('The call has started again.'));
    const outcome = call && (await follow(call));
    const cause = outcome ? failureIn(outcome) : NOT_HERE;
    if (cause === undefined || call?.answered === dialogue.length) return outcome;
    turn.signal.throwIfAborted();
    if (dialogue.isDeclined)
      throw new Error('The call was left unfinished, and may have had a part of its effect.');
    return dialogue.mayRestart || turn.idempotent ? undefined : dialogue.pauseToRestart(cause);
  }

  async #follow(call: OpenCall, dialogue: Dialogue, { key, signal, onProgress }: Turn): Promise<Outcome> {
    const timeUp = () => call.stop(signal.reason);
    signal.addEventListener('abort', timeUp);
    call.onProgress = onProgress;
    try {
      for (;;) {
        const event = await call.next();
        if (!('question' in event)) return event;
        const answer = dialogue.answerTo(event.question, call.answered);
        const waiting = !answer && dialogue.pause();
        if (waiting) {
          this.#keep(key, call);
          return waiting;
        }
        if (answer) call.answer(answer);
      }
    } catch (error) {
      call.stop(error);
      throw error;
    } finally {
      signal.removeEventListener('abort', timeUp);
    }
  }

  #keep(key: string, call: OpenCall): void {
    call.onProgress = () => {};
    const giveUp = () => this.#release(key)?.stop(new Error('Nobody answered in time.'));
    giveUp();
    this.#waiting.set(key, { call, cancelTimer: this.#clock.after(LONGEST_WAIT_MS, giveUp) });
  }

  #release(key: string): OpenCall | undefined {
    const kept = this.#waiting.get(key);
    this.#waiting.delete(key);
    kept?.cancelTimer();
    return kept?.call;
  }
}

type Outcome = Pause | Ending;

const NOT_HERE =
  'Its request was closed after ten minutes, by a restart or by a reload, or is open on another instance.';

function open(dialogue: Dialogue, { signal, send }: Turn): OpenCall {
  signal.throwIfAborted();
  const params = dialogue.roundParams();
  return new OpenCall(params ? dialogue.length : 0, (call) => send(call, params));
}

function failureIn(outcome: Outcome): string | undefined {
  if (outcome instanceof Pause) return undefined;
  if ('error' in outcome) return messageOf(outcome.error);
  const { result } = outcome;
  return !isInputRequiredResult(result) && result.isError
    ? 'The server had stopped waiting, and failed the call.'
    : undefined;
}
