import type { Clock } from '../../protocol/clock.ts';
import type { Attempt, Usage } from '../../protocol/response.ts';
import type { AttemptFacts } from '../../telemetry/attempt-facts.ts';
import { UpstreamFailure } from '../failure.ts';
import { type CallContext, HealthRecorder } from '../health/health-recorder.ts';
import type { CallListener, ModelCall, ModelEvent, ModelRequest, OutputEvent } from '../provider.ts';
import { type Cost, costOf } from '../targets/price.ts';
import { priceOf } from '../targets/target.ts';
import { AttemptAnswer } from './attempt-answer.ts';
import type { Choice } from './target-queue.ts';

/** How long a model may go on after a stop sequence. Many end soon, and then tell their true usage. */
const AFTER_STOP_MS = 500;

const EMPTY = new UpstreamFailure('bad_generation', 'The answer was empty.');

export interface CallObserver {
  /** Its first real output, which is still in `held`. */
  answered(call: TargetCall): void;
  /** It has been silent for its alias's `hedge_after`. */
  overdue(): void;
  ended(call: TargetCall): void;
}

export interface OutputSink {
  event(event: OutputEvent): void;
  flush(): void;
}

/** One attempt at one target. It holds output until it is given a sink. */
export class TargetCall implements CallListener {
  readonly choice: Choice;
  readonly request: ModelRequest;
  readonly report: Attempt;
  readonly answer: AttemptAnswer;
  readonly startedAt: number;
  firstOutputAt: number | undefined;
  held: OutputEvent[] = [];
  sink: OutputSink | undefined;
  isOverdue = false;
  failure: UpstreamFailure | undefined;
  readonly #clock: Clock;
  readonly #observer: CallObserver;
  readonly #health: HealthRecorder;
  readonly #timers: (() => void)[] = [];
  #upstream: ModelCall | undefined;
  #isOver = false;
  #wasPaused = false;

  constructor(choice: Choice, request: ModelRequest, context: CallContext, observer: CallObserver) {
    const { target } = choice.candidate;
    this.choice = choice;
    this.request = request;
    this.answer = new AttemptAnswer(request, (event) => {
      if (this.sink) this.sink.event(event);
      else this.held.push(event);
    });
    this.report = { provider: target.provider.name, model: target.model, error: null, latency_ms: 0 };
    this.startedAt = context.clock.now();
    this.#clock = context.clock;
    this.#observer = observer;
    this.#health = new HealthRecorder(target, context);
  }

  get failedAsEmpty(): boolean {
    return this.failure === EMPTY;
  }

  start(): void {
    const { provider, model, settings, declared } = this.choice.candidate.target;
    const clock = this.#clock;
    const limit = settings.timeouts.first_output;
    this.#timers.push(
      clock.after(limit, () =>
        this.#hangUp(
          new UpstreamFailure('timeout', `No output came within ${limit} ms (timeouts.first_output).`),
        ),
      ),
    );
    if (this.choice.hedgeAfterMs !== undefined)
      this.#timers.push(
        clock.after(this.choice.hedgeAfterMs, () => {
          this.isOverdue = true;
          this.#observer.overdue();
        }),
      );
    try {
      const contextWindow = this.choice.candidate.context_window ?? declared.context_window;
      const request = contextWindow ? { ...this.request, contextWindow } : this.request;
      this.#upstream = provider.call(model, request, this);
    } catch (error) {
      if (!(error instanceof UpstreamFailure)) throw error;
      this.end(error);
    }
  }

  event(event: ModelEvent): void {
    if (this.#isOver) return;
    const { answer } = this;
    const wasCut = answer.isCut;
    if (event.type !== 'working') answer.add(event);
    else if (!wasCut) this.#cancelTimers();
    if (!this.#health.hasAnswered && (answer.hasReasoning || !answer.isEmpty)) this.#answer();
    if (answer.isCut && !wasCut) this.#timers.push(this.#clock.after(AFTER_STOP_MS, () => this.#hangUp()));
  }

  flush(): void {
    if (!this.#isOver) this.sink?.flush();
  }

  end(failure?: UpstreamFailure): void {
    if (this.#isOver) return;
    const { answer } = this;
    if (answer.isCut && !answer.finish) answer.finishCut(this.request);
    else this.failure = failure ?? this.#flaw();
    if (this.failure) this.#health.failed(this.failure);
    // A slow reader says nothing of the target's speed.
    else this.#health.succeeded(this.#wasPaused ? undefined : answer.usage?.output_tokens);
    this.#close(this.failure?.kind ?? null);
    this.#observer.ended(this);
  }

  /** Ends the call with no harm to the target, and without telling the observer. */
  abort(reason: 'aborted' | 'hedge_lost'): void {
    if (this.#isOver) return;
    if (reason === 'hedge_lost' && this.isOverdue) this.#health.overtaken();
    this.#close(reason);
    this.#upstream?.abort();
  }

  pause(): void {
    this.#wasPaused = true;
    if (!this.#isOver) this.#upstream?.pause();
  }

  resume(): void {
    if (!this.#isOver) this.#upstream?.resume();
  }

  #hangUp(failure?: UpstreamFailure): void {
    this.#upstream?.abort();
    this.end(failure);
  }

  #flaw(): UpstreamFailure | undefined {
    if (!this.answer.finish) return new UpstreamFailure('invalid_response', 'The answer had no end.');
    // A stream that has shown reasoning is committed, and has nowhere else to go.
    return this.answer.isEmpty && !this.sink ? EMPTY : undefined;
  }

  #answer(): void {
    this.#cancelTimers();
    this.firstOutputAt = this.#clock.now();
    this.#health.answered();
    this.#observer.answered(this);
  }

  #close(error: string | null): void {
    this.#isOver = true;
    this.#cancelTimers();
    this.report.error = error;
    this.report.latency_ms = this.#health.close();
  }

  #cancelTimers(): void {
    for (const cancel of this.#timers.splice(0)) cancel();
  }
}

export function costOfCall({ choice, answer }: TargetCall): Cost | undefined {
  const { usage, billing, serviceTier, otherItems } = answer;
  return usage ? costOf({ usage, billing, otherItems }, priceOf(choice.candidate, serviceTier)) : undefined;
}

export function factsOf(call: TargetCall, cost: Cost | undefined, counted: Usage | null): AttemptFacts {
  const { choice, startedAt, firstOutputAt, report, answer } = call;
  return {
    target: choice.candidate.target,
    startedAt,
    firstOutputAt,
    latencyMs: report.latency_ms,
    error: report.error,
    finish: answer.finish,
    usage: answer.usage,
    costUsd: cost?.usd,
    isDiscarded: answer.usage !== counted,
  };
}
