import type { Cost } from '../targets/price.ts';
import type { StepResult } from './step.ts';
import type { TargetCall } from './target-call.ts';

interface Ending {
  outcome: StepResult['outcome'];
  calls: readonly TargetCall[];
  /** Of each call. */
  costs: readonly (Cost | undefined)[];
  committed: TargetCall | undefined;
}

export function stepResult({ outcome, calls, costs, committed }: Ending, planWarnings: string[]): StepResult {
  // An answer that broke off untold does not hide what the attempts before it cost.
  const speaksForStep = committed?.answer.usage || 'finish' in outcome;
  const counted = (speaksForStep ? committed : calls.findLast(({ answer }) => answer.usage))?.answer;
  return {
    outcome,
    attempts: calls.map(({ report }) => report),
    usage: counted?.usage ?? null,
    costUsd: counted?.usage ? totalOf(calls, costs) : null,
    serviceTier: counted?.serviceTier,
    billing: counted?.billing,
    findings: committed?.answer.findings,
    warnings: [
      ...planWarnings,
      ...(committed ? warningsOf(committed, outcome) : []),
      ...costs.flatMap((cost) => cost?.warnings ?? []),
    ],
  };
}

function warningsOf({ choice, answer }: TargetCall, outcome: Ending['outcome']): string[] {
  const { id } = choice.candidate.target;
  const warnings = [...answer.warnings];
  if (choice.stateless) warnings.push(`${id} refused the earlier reasoning state, and answered without it.`);
  if ('finish' in outcome && answer.isEmpty)
    warnings.push(`${id} ended its answer with no text and no call.`);
  return warnings;
}

/** Attempts that failed are billed too, as far as they told their usage. */
function totalOf(calls: Ending['calls'], costs: Ending['costs']): number | null {
  const isUnknown = calls.some(({ answer }, index) => answer.usage && !costs[index]);
  return isUnknown ? null : costs.reduce((total, cost) => total + (cost?.usd ?? 0), 0);
}
