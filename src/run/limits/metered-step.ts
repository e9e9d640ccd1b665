import type { Spending } from '../../access/account.ts';
import { pause } from '../../protocol/clock.ts';
import { hasCode } from '../../protocol/errors.ts';
import type { HistoryItem } from '../../protocol/items.ts';
import { toUsage } from '../../protocol/usage.ts';
import { estimateItems, estimateRequest } from '../../routing/estimate.ts';
import type { Step, StepResult } from '../../routing/step/step.ts';
import { costOf } from '../../routing/targets/price.ts';
import { priceOf } from '../../routing/targets/target.ts';
import type { Scope } from '../scope.ts';
import { type RunQuota, UNKNOWN_PRICE } from './run-quota.ts';

/** Reserved for an answer that has no `max_output_tokens`. */
const USUAL_OUTPUT_TOKENS = 1000;
const LOOK_AGAIN_MS = 500;

interface ModelCall {
  ask(): Promise<StepResult>;
  /** What the model has written; nothing if no target answered. */
  output(): readonly HistoryItem[] | undefined;
}

/** Makes a model call within its key's limits: an estimate is reserved before it, and its usage booked after. */
export async function meteredStep(
  scope: Scope,
  quota: RunQuota,
  step: Step,
  call: ModelCall,
): Promise<StepResult> {
  const { metered } = quota.account;
  const countsDollars = metered.some(({ unit }) => unit === 'usd');
  const input = metered.length > 0 ? estimateRequest(step.request) : 0;
  const estimate = (output: number, targetId?: string): Spending => {
    const price = countsDollars ? priceAt(scope, step, targetId) : undefined;
    return { tokens: input + output, usd: costOf({ usage: toUsage({ input, output }) }, price)?.usd ?? 0 };
  };

  const wanted = estimate(step.request.parameters.max_output_tokens ?? USUAL_OUTPUT_TOKENS);
  const book = await reserveOrWait(scope, quota, wanted);
  let used: Spending | undefined;
  try {
    const result = await call.ask();
    const { usage, costUsd, outcome, attempts } = result;
    const output = call.output();
    const isUntold = 'aborted' in outcome ? attempts.length > 0 : output && !('finish' in outcome && usage);
    // Providers tell the usage last, so a client that hangs up just before would otherwise never pay.
    const guess = isUntold
      ? estimate(estimateItems(output ?? []), output && scope.thread.servedBy)
      : undefined;
    const told = usage && { tokens: usage.total_tokens, usd: costUsd ?? 0 };
    used = told && told.tokens >= (guess?.tokens ?? 0) ? told : guess;
    if (countsDollars && used?.usd === 0 && costUsd === null) scope.run.writer.warn(UNKNOWN_PRICE);
    return result;
  } finally {
    await book?.(used);
  }
}

function priceAt({ run }: Scope, { routing, allowedModels }: Step, targetId?: string) {
  const candidates = run.services.router
    .explain(routing, allowedModels)
    .models.flatMap((it) => it.candidates);
  const candidate = candidates.find(({ target }) => target.id === targetId) ?? candidates[0];
  return candidate && priceOf(candidate);
}

/**
 * A request that has done nothing yet is refused, and can be sent again. A run that is under way waits for a
 * slot or the next minute, and fails only for a spent budget. Gives nothing if the run is stopped meanwhile.
 */
async function reserveOrWait({ run, thread, agent }: Scope, quota: RunQuota, wanted: Spending) {
  const isUnderWay = run.journaled || agent !== undefined || thread.steps > 0;
  while (!run.signal.aborted) {
    try {
      return await quota.reserve(wanted);
    } catch (error) {
      // If an outage lasts, the lease ends the wait.
      const willPass =
        hasCode(error, 'rate_limit_exceeded') || (run.journaled && hasCode(error, 'store_unavailable'));
      if (!isUnderWay || !willPass) throw error;
    }
    await pause(run.services.clock, LOOK_AGAIN_MS);
  }
  return undefined;
}
