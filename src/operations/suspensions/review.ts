import type { Caller } from '../../access/keyring.ts';
import type { Claim } from '../../access/load.ts';
import { asShown } from '../../approvals/forget.ts';
import { mayOf } from '../../approvals/may.ts';
import { hasCode } from '../../protocol/errors.ts';
import type { ReviewedCall, ReviewedSuspension } from '../../protocol/review.ts';
import { waitingCalls } from '../../records/run-state.ts';
import { requireSuspension, type SuspensionRecord } from '../../records/suspension.ts';
import type { Needs } from '../../run/services.ts';
import { loadRun, type StoredRun } from '../../run/stored/load.ts';
import { isObstacle, requireTool } from '../../run/stored/obstacle.ts';
import { soleRuleOf } from '../../tools/rules/judge.ts';
import type { Tool } from '../../tools/tool.ts';
import { outcomeOf } from './outcome.ts';

/** A tool server that hangs must not keep a reviewer from reading, and rejecting, a call. */
const TOOL_PATIENCE_MS = 2000;

/** A suspension with what `caller` may do about its waiting calls, and what became of its decided ones. */
export async function asReviewed(
  { store, clock }: Needs<'clock' | 'store'>,
  caller: Caller,
  record: SuspensionRecord,
): Promise<ReviewedSuspension> {
  const now = clock.now();
  const suspension = asShown(record, now);
  const calls = suspension.calls.map(async (call): Promise<ReviewedCall> => {
    if (call.decision) return { ...call, outcome: await outcomeOf(store, caller.tenant, suspension, call) };
    if (suspension.status !== 'pending') return call;
    return { ...call, may: mayOf(record, call, caller, now), held: call.runs_on && record.held };
  });
  return { ...suspension, calls: await Promise.all(calls) };
}

/** As `asReviewed`, and with what a page needs to edit each call that allows it. */
export async function reviewSuspension(
  services: Needs<'clock' | 'config' | 'keyring' | 'router' | 'sealer' | 'store' | 'toolsets'>,
  caller: Caller,
  id: string,
  claim?: Claim,
): Promise<ReviewedSuspension> {
  const { value: record } = await requireSuspension(services.store, caller.tenant, id);
  const suspension = await asReviewed(services, caller, record);
  const editable = suspension.calls.filter((call) => call.editable && call.may);
  if (editable.length === 0) return suspension;
  // An instance without room for the run still shows what waits.
  const storedRun = await loadRun(services, caller.tenant, suspension.response_id, claim).catch((error) => {
    if (!hasCode(error, 'overloaded')) throw error;
  });
  if (storedRun)
    await Promise.all(
      editable.map(async (call) => Object.assign(call, await editingAids(services, storedRun, call))),
    );
  return suspension;
}

async function editingAids(
  services: Needs<'clock' | 'config' | 'router' | 'toolsets'>,
  storedRun: StoredRun,
  { call_id, rule }: ReviewedCall,
): Promise<Pick<ReviewedCall, 'input_schema' | 'prompt_template'> | undefined> {
  const open = waitingCalls(storedRun.state.thread).find(({ call }) => call.id === call_id);
  if (!open) return undefined;
  const tool = await new Promise<Tool | undefined>((resolve, reject) => {
    const stopWaiting = services.clock.after(TOOL_PATIENCE_MS, () => resolve(undefined));
    requireTool(services, storedRun, open, { fresh: false })
      .then(resolve, (error) => (isObstacle(error) ? resolve(undefined) : reject(error)))
      .finally(stopWaiting);
  });
  if (!tool) return undefined;
  // A reload may have put another rule in this one's place.
  const asking = rule
    ? tool.rules.find(({ id, condition }) => id === rule.id && (condition ?? null) === rule.when)
    : soleRuleOf(tool.rules);
  return { input_schema: tool.input.json, prompt_template: asking?.prompt };
}
