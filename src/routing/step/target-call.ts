import type { Clock } from '../../protocol/clock.ts';
import type { Attempt, Usage } from '../../protocol/response.ts';
import type { AttemptFacts } from '../../telemetry/attempt-facts.ts';
import { UpstreamFailure } from '../failure.ts';
import { type CallContext, HealthRecorder } from '../health/health-recorder.ts';
import type {
  CallListener,
  FinishReason,
  ModelCall,
  ModelEvent,
  ModelRequest,
  OutputEvent,
} from '../provider.ts';
import { costOf } from '../targets/price.ts';
import { priceOf } from '../targets/target.ts';
import type { Choice } from './target-queue.ts';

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

/** Whether an event shows that the model is at work, rather than that a connection is open. */
function isRealOutput(event: ModelEvent): boolean {
  switch (event.type) {
    case 'text':
    case 'refusal':
    case 'reasoning':
      return event.delta !== '';
    case 'call':
    case 'item_event':
    case 'item_end':
    case 'finish':
      return true;
    default:
      return false;
  }
}

/** One attempt at one target. It holds output until it is given a sink. */
export class TargetCall implements CallListener {
  readonly choice: Choice;
  readonly request: ModelRequest;
  readonly report: Attempt;
  readonly warnings: string[] = [];
  readonly startedAt: number;
  firstOutputAt: number | undefined;
  held: OutputEvent[] = [];
  sink: OutputSink | undefined;
  isOverdue = false;
  finish: FinishReason | undefined;
  failure: UpstreamFailure | undefined;
  usage: Usage | null = null;
  serviceTier: string | undefined;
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
    this.report = { provider: target.provider.name, model: target.model, error: null, latency_ms: 0 };
    this.startedAt = context.clock.now();
    this.#clock = context.clock;
    this.#observer = observer;
    this.#health = new HealthRecorder(target, context);
  }

  start(): void {
    const { provider, model, settings } = this.choice.candidate.target;
    const clock = this.#clock;
    const limit = settings.timeouts.first_output;
    this.#timers.push(
      clock.after(limit, () => {
        this.#upstream?.abort();
        this.end(
          new UpstreamFailure('timeout', `No output came within ${limit} ms (timeouts.first_output).`),
        );
      }),
    );
    if (this.choice.hedgeAfterMs !== undefined)
      this.#timers.push(
        clock.after(this.choice.hedgeAfterMs, () => {
          this.isOverdue = true;
          this.#observer.overdue();
        }),
      );
    try {
      this.#upstream = provider.call(model, this.request, this);
    } catch (error) {
      if (!(error instanceof UpstreamFailure)) throw error;
      this.end(error);
    }
  }

  event(event: ModelEvent): void {
    if (this.#isOver) return;
    if (event.type === 'working') this.#cancelTimers();
    else if (event.type === 'usage') {
      this.usage = event.usage;
      this.serviceTier = event.serviceTier ?? this.serviceTier;
    } else if (event.type === 'warning') this.warnings.push(event.message);
    else if (event.type === 'finish') this.finish = event.reason;
    else if (this.sink) this.sink.event(event);
    else this.held.push(event);
    if (!this.#health.hasAnswered && isRealOutput(event)) this.#answer();
  }

  flush(): void {
    if (!this.#isOver) this.sink?.flush();
  }

  end(failure?: UpstreamFailure): void {
    if (this.#isOver) return;
    this.failure =
      failure ??
      (this.finish ? undefined : new UpstreamFailure('invalid_response', 'The answer had no end.'));
    if (this.failure) this.#health.failed(this.failure);
    // A slow reader says nothing of the target's speed.
    else this.#health.succeeded(this.#wasPaused ? undefined : this.usage?.output_tokens);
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

export function factsOf(call: TargetCall): AttemptFacts {
  const { choice, startedAt, firstOutputAt, report, finish, usage, serviceTier } = call;
  const price = usage && priceOf(choice.candidate, serviceTier);
  return {
    target: choice.candidate.target,
    startedAt,
    firstOutputAt,
    latencyMs: report.latency_ms,
    error: report.error,
    finish,
    usage,
    costUsd: price ? costOf(usage, price) : undefined,
  };
}
