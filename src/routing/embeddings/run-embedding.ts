import { pause } from '../../protocol/clock.ts';
import type { EmbeddingRequest } from '../../protocol/embeddings.ts';
import { type GatewayError, toGatewayError } from '../../protocol/errors.ts';
import type { Attempt } from '../../protocol/response.ts';
import type { RoutingFields } from '../../protocol/routing-fields.ts';
import { toUsage } from '../../protocol/usage.ts';
import type { AttemptFacts } from '../../telemetry/attempt-facts.ts';
import { UpstreamFailure } from '../failure.ts';
import { HealthRecorder } from '../health/health-recorder.ts';
import type { AllowedModels } from '../selection/allowed-models.ts';
import type { Plan } from '../selection/select.ts';
import type { StepContext } from '../step/run-step.ts';
import { type EndedCall, stepError } from '../step/step-error.ts';
import { type Choice, TargetQueue } from '../step/target-queue.ts';
import { costOf } from '../targets/price.ts';
import { type Candidate, priceOf } from '../targets/target.ts';
import { type Billed, type EmbeddingWork, embedAtTarget } from './embed-at-target.ts';

export interface EmbeddingJob {
  routing: RoutingFields;
  request: EmbeddingRequest;
  allowedModels?: AllowedModels;
  /** Its reason becomes the result's error. */
  signal: AbortSignal;
}

export interface EmbeddingResult {
  /** `model` is the target that answered last. */
  outcome: { vectors: number[][]; model: string } | { error: GatewayError };
  attempts: Attempt[];
  facts: AttemptFacts[];
  /** These two include what failed attempts were billed for. `null` when a price is unknown. */
  tokens: number;
  costUsd: number | null;
  warnings: string[];
}

interface Tried extends EndedCall {
  facts: AttemptFacts;
  /** What ended it, if not the provider. */
  interruption?: GatewayError;
}

/** Works through a plan until every input has its vector, no target is left, or the job is stopped. Never rejects. */
export async function runEmbedding(
  { request, signal }: EmbeddingJob,
  plan: Plan,
  context: StepContext,
): Promise<EmbeddingResult> {
  const { clock, settings } = context;
  const startedAt = clock.now();
  const queue = new TargetQueue(plan, settings);
  const work: EmbeddingWork = { request, signal, vectors: new Map(), warnings: new Set(plan.warnings) };
  const calls: Tried[] = [];

  async function nextChoice(): Promise<Choice | undefined> {
    const choice = queue.next(clock.now()) ?? queue.lastResort();
    if (choice) return choice;
    const retry = queue.retry(clock.now(), startedAt, context.random);
    if (retry) await pause(clock, retry.waitMs);
    return retry?.choice;
  }

  async function tryTargets(): Promise<EmbeddingResult['outcome']> {
    for (let choice = await nextChoice(); choice; choice = await nextChoice()) {
      if (signal.aborted) return { error: toGatewayError(signal.reason) };
      const call = await attempt(choice, work, context);
      calls.push(call);
      if (call.interruption) return { error: call.interruption };
      if (call.failure) queue.failed(choice, call.failure);
      else {
        const vectors = request.inputs.map((_input, place) => work.vectors.get(place) ?? []);
        return { vectors, model: choice.candidate.target.id };
      }
    }
    const coolingDown = queue.waiting.map(({ candidate }) => candidate.target);
    const maxCooldownMs = settings.breaker.max_cooldown;
    return { error: stepError({ calls, coolingDown, now: clock.now(), maxCooldownMs }) };
  }

  const outcome = await tryTargets();
  const facts = calls.map((call) => call.facts);
  const billed = facts.filter(({ usage }) => usage);
  return {
    outcome,
    attempts: calls.map(({ report }) => report),
    facts,
    tokens: sumOf(billed.map(({ usage }) => usage?.input_tokens)) ?? 0,
    costUsd: sumOf(billed.map(({ costUsd }) => costUsd)) ?? null,
    warnings: [...work.warnings],
  };
}

async function attempt(choice: Choice, work: EmbeddingWork, context: StepContext): Promise<Tried> {
  const { candidate } = choice;
  const { target } = candidate;
  const startedAt = context.clock.now();
  const health = new HealthRecorder(target, context);
  const bills: Billed[] = [];
  let failure: UpstreamFailure | undefined;
  let interruption: GatewayError | undefined;
  try {
    await embedAtTarget(target, work, (billed) => bills.push(billed));
    health.answered();
    health.succeeded(undefined);
  } catch (error) {
    if (error instanceof UpstreamFailure) failure = error;
    else interruption = toGatewayError(error);
    if (failure) health.failed(failure);
  }
  const latencyMs = health.close();
  const error = interruption ? 'aborted' : (failure?.kind ?? null);
  const input = sumOf(bills.map(({ tokens }) => tokens));
  return {
    choice,
    failure,
    interruption,
    report: { provider: target.provider.name, model: target.model, error, latency_ms: latencyMs },
    facts: {
      target,
      startedAt,
      firstOutputAt: error ? undefined : startedAt + latencyMs,
      latencyMs,
      error,
      finish: undefined,
      usage: input ? toUsage({ input, output: 0 }) : null,
      costUsd: input ? sumOf(bills.map((billed) => costAt(candidate, billed))) : undefined,
    },
  };
}

export const costAt = (candidate: Candidate, { tokens, costUsd }: Billed): number | undefined =>
  costOf({ usage: toUsage({ input: tokens, output: 0 }), billing: { costUsd } }, priceOf(candidate))?.usd;

/** Unknown if any part is. */
const sumOf = (parts: (number | undefined)[]) =>
  parts.includes(undefined) ? undefined : parts.reduce((sum: number, part = 0) => sum + part, 0);
