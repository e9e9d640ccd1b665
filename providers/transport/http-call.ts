import type { Transform } from 'node:stream';
import type { Dispatcher } from 'undici';
import type { ProviderConfig } from '../../src/config/sections/providers.ts';
import type { Clock } from '../../src/protocol/clock.ts';
import { UpstreamFailure } from '../../src/routing/failure.ts';
import type { CallListener, ModelCall } from '../../src/routing/provider.ts';
import type { ErrorAnswer } from '../dialect.ts';
import { Answer, type AnswerSource } from './answer.ts';
import { connectionFailure, isReset } from './connection-failure.ts';
import type { Connections } from './connections.ts';
import { decoderFor } from './decoder.ts';
import { redactFailure } from './redact-failure.ts';
import { Watchdog } from './watchdog.ts';

/** How long the last of an answer may take: usage after the finish reason, an error's body, the end of HTTP. */
const TAIL_MS = 2000;

const HUNG_UP = new Error('The gateway hung up.');

export interface CallSettings {
  connections: Connections;
  clock: Clock;
  timeouts: ProviderConfig['timeouts'];
}

export interface Outgoing extends AnswerSource {
  request: Dispatcher.DispatchOptions;
  /** What must not show in a failure. */
  secrets(): (string | undefined)[];
}

/** One model call on the wire: undici's handler on one side, the router's handle on the other. */
export class HttpCall implements ModelCall, Dispatcher.DispatchHandler {
  readonly #settings: CallSettings;
  readonly #listener: CallListener;
  readonly #answer: Answer;
  readonly #watchdog: Watchdog;
  #outgoing: Outgoing | undefined;
  #controller: Dispatcher.DispatchController | undefined;
  #decoder: Transform | undefined;
  /** What stops the work that comes before the request, such as downloads. */
  #preparation: AbortController | undefined;
  #stage: 'sending' | 'reading' | 'tail' = 'sending';
  #mayRetry = false;
  #paused = false;
  #ended = false;

  constructor(settings: CallSettings, listener: CallListener) {
    this.#settings = settings;
    this.#listener = listener;
    this.#answer = new Answer(listener);
    this.#watchdog = new Watchdog(settings.clock);
  }

  get signal(): AbortSignal {
    this.#preparation ??= new AbortController();
    return this.#preparation.signal;
  }

  send(outgoing: Outgoing, dispatcher = this.#settings.connections.pooled): void {
    if (this.#ended) return;
    this.#outgoing = outgoing;
    const { connect } = this.#settings.timeouts;
    this.#watchdog.start(connect, () =>
      this.#timeOut(`No connection within ${connect} ms (timeouts.connect).`),
    );
    dispatcher.dispatch(outgoing.request, this);
  }

  /** Ends a call that got no answer. Later, since `Provider.call` may not have returned yet. */
  refuse(failure: UpstreamFailure): void {
    this.#preparation?.abort();
    process.nextTick(() => this.#breakOff(failure));
  }

  pause(): void {
    if (this.#ended || this.#paused) return;
    this.#paused = true;
    this.#controller?.pause();
    this.#decoder?.pause();
    if (this.#stage !== 'sending') this.#watchdog.stop();
  }

  resume(): void {
    if (this.#ended || !this.#paused) return;
    this.#paused = false;
    this.#watchAnswer();
    this.#readOn();
  }

  abort(): void {
    if (this.#ended) return;
    this.#ended = true;
    this.#answer.outcome = 'abandoned';
    this.#preparation?.abort();
    this.#hangUp();
  }

  onRequestStart(controller: Dispatcher.DispatchController): void {
    this.#watchdog.stop();
    this.#controller = controller;
    this.#mayRetry = !this.#settings.connections.justConnected;
    if (this.#ended) this.#hangUp();
    else if (this.#paused) controller.pause();
  }

  onResponseStarted(): void {
    this.#mayRetry = false;
  }

  onResponseStart(_controller: unknown, status: number, headers: ErrorAnswer['headers']): void {
    if (status < 200 || this.#ended || !this.#outgoing) return;
    this.#stage = status < 300 ? 'reading' : 'tail';
    this.#watchAnswer();
    this.#answer.start(this.#outgoing, status, headers);
    this.#endIfDecided();
    if (headers['content-encoding']) this.#decode(String(headers['content-encoding']));
  }

  onResponseData(_controller: unknown, chunk: Buffer): void {
    if (this.#ended) return;
    if (this.#stage === 'reading') this.#watchdog.pushBack();
    if (this.#decoder) this.#decoder.write(chunk);
    else this.#read(chunk);
  }

  onResponseEnd(): void {
    this.#controller = undefined;
    this.#watchdog.stop();
    if (this.#decoder && !this.#ended) this.#decoder.end();
    else this.#readEnd();
  }

  onResponseError(_controller: unknown, error: Error): void {
    this.#controller = undefined;
    this.#watchdog.stop();
    if (this.#ended || !this.#outgoing) return;
    if (this.#mayRetry && isReset(error)) {
      // The server closed a pooled socket just as we took it. Its siblings are as likely to be stale.
      this.#mayRetry = false;
      this.send(this.#outgoing, this.#settings.connections.unpooled);
    } else {
      this.refuse(connectionFailure(error, this.#stage !== 'sending'));
    }
  }

  #decode(encoding: string): void {
    const unreadable = () => {
      this.#breakOff(new UpstreamFailure('invalid_response', `The answer cannot be decoded as ${encoding}.`));
      this.#hangUp();
    };
    this.#decoder = decoderFor(encoding)
      ?.on('data', (chunk: Buffer) => this.#read(chunk))
      .on('end', () => this.#readEnd())
      .on('error', unreadable);
    if (/zstd|compress|,/i.test(encoding)) unreadable();
  }

  #read(chunk: Buffer): void {
    if (this.#ended) return;
    this.#answer.push(chunk);
    this.#endIfDecided();
    if (this.#stage === 'reading' && !this.#ended && this.#answer.hasFinishReason) {
      this.#stage = 'tail';
      this.#watchAnswer();
    }
  }

  #readEnd(): void {
    this.#watchdog.stop();
    if (this.#ended) return;
    this.#answer.end();
    this.#endIfDecided();
  }

  #watchAnswer(): void {
    if (this.#paused || this.#stage === 'sending') return;
    const { idle } = this.#settings.timeouts;
    const ms = this.#stage === 'tail' ? Math.min(TAIL_MS, idle || TAIL_MS) : idle;
    this.#watchdog.start(ms, () => this.#timeOut(`The provider was silent for ${ms} ms (timeouts.idle).`));
  }

  /** undici's parser is shared and not re-entrant, and we may be inside it now, for this call or another. */
  #readOn(): void {
    process.nextTick(() => {
      if (this.#paused) return;
      this.#decoder?.resume();
      this.#controller?.resume();
    });
  }

  #timeOut(message: string): void {
    this.#breakOff(new UpstreamFailure('timeout', message));
    this.#hangUp();
  }

  #breakOff(cause: UpstreamFailure): void {
    if (this.#ended) return;
    this.#answer.breakOff(cause);
    this.#endIfDecided();
  }

  #endIfDecided(): void {
    const { outcome } = this.#answer;
    if (!outcome || this.#ended) return;
    this.#ended = true;
    if (outcome instanceof UpstreamFailure) {
      this.#hangUp();
      this.#listener.end(redactFailure(outcome, this.#outgoing?.secrets() ?? []));
    } else {
      this.#drain();
      this.#listener.end();
    }
  }

  /** A socket goes back to the pool only when its answer has been read to the end. */
  #drain(): void {
    this.#decoder?.destroy();
    if (!this.#controller) return;
    this.#watchdog.start(TAIL_MS, () => this.#hangUp());
    this.#paused = false;
    if (this.#controller.paused) this.#readOn();
  }

  #hangUp(): void {
    this.#watchdog.stop();
    this.#decoder?.destroy();
    this.#controller?.abort(HUNG_UP);
  }
}
