import type { HistoryItem } from '../../protocol/items.ts';
import { addUsage } from '../../protocol/usage.ts';
import { estimateItems, estimateRequest } from '../../routing/estimate.ts';
import type { Router } from '../../routing/router.ts';
import type { Step, StepListener, StepResult } from '../../routing/step/step.ts';
import { contextWindowOf } from '../../routing/targets/target.ts';
import { asSummaryStep, SUMMARY_REQUEST } from './summary-step.ts';
import { dropOldest } from './truncate.ts';

/** How much of the history goes each time that a provider finds it too long. */
const SHARE_TO_DROP = 0.3;

export const truncationWarning = (count: number) =>
  `The ${count} oldest items were left out, so that the input fits the model's context window.`;

/** One model call. A compaction is asked for because the history is long, so it is always made to fit. */
export function askModel(
  router: Router,
  step: Step,
  compacts: boolean,
  listener: StepListener,
): Promise<StepResult> {
  if (compacts) return stepWithinWindow(router, asSummaryStep(step), listener, [SUMMARY_REQUEST]);
  const truncates = step.request.parameters.truncation === 'auto';
  return truncates ? stepWithinWindow(router, step, listener) : router.step(step, listener);
}

/** Of the targets' context windows; infinite unless all are known. */
export function largestWindow(
  router: Router,
  { routing, allowedModels }: Pick<Step, 'routing' | 'allowedModels'>,
): number {
  const candidates = router.explain(routing, allowedModels).models.flatMap((model) => model.candidates);
  return Math.max(...candidates.map((candidate) => contextWindowOf(candidate) ?? Infinity));
}

/** The history, cut to the largest context window among the targets. */
export function fitToWindow(
  router: Router,
  { routing, request, allowedModels }: Pick<Step, 'routing' | 'request' | 'allowedModels'>,
): readonly HistoryItem[] {
  const window = largestWindow(router, { routing, allowedModels });
  const forOutput = Math.min(request.parameters.max_output_tokens ?? 0, window / 2);
  return dropOldest(request.history, estimateRequest(request) + forOutput - window);
}

/**
 * The estimate is rough, so the provider has the last word: while it finds
 * the input too long, more goes. `closing` is added after whatever is left.
 */
async function stepWithinWindow(
  router: Router,
  step: Step,
  listener: StepListener,
  closing: readonly HistoryItem[] = [],
): Promise<StepResult> {
  let result: StepResult | undefined;
  let history = fitToWindow(router, step);
  let isCommitted = false;
  const watched: StepListener = {
    ...listener,
    commit(answerer, usage) {
      isCommitted = true;
      listener.commit(answerer, usage);
    },
  };

  for (;;) {
    const request = { ...step.request, history: [...history, ...closing] };
    const latest = await router.step({ ...step, request }, watched);
    result = result ? addEarlierTry(latest, result) : latest;
    const isTooLong = 'error' in result.outcome && result.outcome.error.code === 'context_length_exceeded';
    const shorter =
      isTooLong && !isCommitted ? dropOldest(history, estimateItems(history) * SHARE_TO_DROP) : history;
    if (shorter.length === history.length) {
      const dropped = step.request.history.length - history.length;
      const warnings = dropped > 0 ? [...result.warnings, truncationWarning(dropped)] : result.warnings;
      return { ...result, warnings };
    }
    history = shorter;
  }
}

/** A try that ended as too long may have had an attempt before that, which was billed. */
function addEarlierTry(latest: StepResult, earlier: StepResult): StepResult {
  const attempts = [...earlier.attempts, ...latest.attempts];
  if (!earlier.usage) return { ...latest, attempts };
  const latestUsd = latest.usage || 'finish' in latest.outcome ? latest.costUsd : 0;
  const costUsd = earlier.costUsd === null || latestUsd === null ? null : earlier.costUsd + latestUsd;
  return { ...latest, attempts, usage: addUsage(earlier.usage, latest.usage), costUsd };
}
