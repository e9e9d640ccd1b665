import type { HistoryItem } from '../../protocol/items.ts';
import type { Settings } from '../../protocol/request.ts';
import { estimateRequest } from '../../routing/estimate.ts';
import type { Router } from '../../routing/router.ts';
import type { Step } from '../../routing/step/step.ts';
import { largestWindow } from './fit.ts';
import { isInstruction, isSummary } from './summary.ts';

/** The estimate is rough, and the summary needs room too. */
const SHARE_OF_WINDOW = 0.8;

const isFromCaller = (item: HistoryItem) => item.type === 'message' && item.role !== 'assistant';

/** Whether `context_management` wants a compaction before this step. */
export function isOverThreshold(
  router: Router,
  settings: Settings,
  step: Step,
  warn: (warning: string) => void,
): boolean {
  const [rule] = settings.context_management ?? [];
  if (!rule) return false;
  const threshold = rule.compact_threshold ?? largestWindow(router, step) * SHARE_OF_WINDOW;
  if (threshold === Infinity)
    warn("`context_management` needs a `compact_threshold`: this model's window is not known.");
  // Only what the model has answered is summarised, so one compaction never leads to the next.
  const hasAnswers = step.request.history.some((item) => !isFromCaller(item) && !isSummary(item));
  return hasAnswers && estimateRequest(step.request) > threshold;
}

/** The messages that the model has yet to answer. */
export function unanswered(history: readonly HistoryItem[]): HistoryItem[] {
  const start = history.findLastIndex((item) => !isFromCaller(item) || isSummary(item)) + 1;
  return history.slice(start).filter((item) => !isInstruction(item));
}
