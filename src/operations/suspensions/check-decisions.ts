import type { Transition } from '../../approvals/lifecycle.ts';
import { type JudgedCall, questionAbout } from '../../approvals/question.ts';
import { checkAgainstTool } from '../../approvals/verdict.ts';
import type { Ruling, Rulings, Vote } from '../../approvals/vote.ts';
import { type OpenCall, waitingCalls } from '../../records/run-state.ts';
import { undecided } from '../../records/suspension.ts';
import { timed } from '../../run/calls/tool-context.ts';
import type { Needs } from '../../run/services.ts';
import type { StoredRun } from '../../run/stored/load.ts';
import { isObstacle, requireTool } from '../../run/stored/obstacle.ts';
import { readArguments } from '../../tools/client/call-arguments.ts';
import { judgeClientCall } from '../../tools/client/judge-client-call.ts';
import { type Evaluate, isSimple, judge } from '../../tools/rules/judge.ts';
import type { Tool } from '../../tools/tool.ts';
import { needsTool } from './commit-decisions.ts';

type Checking = Needs<'clock' | 'config' | 'router' | 'toolsets'>;

/** Checks votes against their tools as those are now, and gives what today's rules make of each call. */
export async function rulingsOn(
  services: Checking,
  storedRun: StoredRun,
  votes: readonly Vote[],
): Promise<Map<string, Rulings>> {
  const rulings = new Map<string, Rulings>();
  for (const vote of votes) {
    const { call, verdict } = vote;
    // A rejection waits for no tool, unless it must be known whose call that is to reject.
    const checked =
      verdict.approved === false && !call.reviewers ? undefined : await checkVote(services, storedRun, vote);
    const { kind } = call;
    if (!checked || kind === 'client') continue;
    const { tool, open } = checked;

    const rule = async (text: string, isEdit: boolean): Promise<Ruling | undefined> => {
      const judged = await judgeStored(services, storedRun, open, tool, text);
      if (!judged) return undefined;
      const { rule: applying } = judged.judgement;
      if (applying?.action === 'deny') return { denied: applying.reason ?? '' };
      const question = questionAbout(kind, judged);
      // What was asked stays asked, even if no rule would ask it today. An edit has only today's rules.
      return question.shown.rule || isEdit ? question : undefined;
    };
    const standing = await rule(call.arguments, false);
    const edit = isSimple(tool.rules) ? undefined : verdict.arguments;
    rulings.set(call.call_id, {
      standing,
      edited: edit === undefined ? undefined : await rule(edit, true),
    });
  }
  return rulings;
}

/** Gives nothing if the arguments do not fit a server tool. */
async function judgeStored(
  services: Checking,
  { state, caller }: StoredRun,
  { call, thread }: OpenCall,
  tool: Tool,
  text: string,
): Promise<JudgedCall | undefined> {
  const reading = call.withheld && readArguments(text);
  const checked = reading ? { ok: true, value: reading.args } : await tool.input.check(JSON.parse(text));
  if (!('value' in checked)) return undefined;
  const args = checked.value;
  const whereabouts = { run: { services, state, caller }, thread };
  const evaluate: Evaluate = (when) => timed(whereabouts, call, tool, (context) => when(args, context));
  if (reading) return { tool, args, judgement: await judgeClientCall(tool, reading, evaluate) };
  if (isSimple(tool.rules)) return { tool, args, judgement: { rule: tool.rules[0], observed: [] } };
  return { tool, args, judgement: await judge(tool.rules, evaluate) };
}

/** Gives nothing if the tool is out of reach, and the vote can do without it. */
async function checkVote(services: Checking, storedRun: StoredRun, { call, verdict }: Vote) {
  const open = waitingCalls(storedRun.state.thread).find((each) => each.call.id === call.call_id);
  if (!open) return undefined;
  const fresh = verdict.approved !== false;
  const tool = await requireTool(services, storedRun, open, { fresh }).catch((error) => {
    if (needsTool({ kind: call.kind, decision: verdict }) || !isObstacle(error)) throw error;
  });
  if (tool) await checkAgainstTool(call, verdict, tool, services.config.limits.tool_result);
  return tool ? { tool, open } : undefined;
}

/** Before a decision releases the run, the earlier ones are checked again. */
export async function checkEarlierDecisions(
  services: Checking,
  storedRun: StoredRun,
  { record, decided }: Transition,
): Promise<void> {
  if (undecided(record).length > 0 || !decided.some(needsTool)) return;
  for (const call of record.suspension.calls) {
    const { decision: verdict } = call;
    if (
      verdict &&
      verdict.approved !== false &&
      !decided.includes(call) &&
      !record.lateResults?.[call.call_id]
    )
      await checkVote(services, storedRun, { call, verdict });
  }
}
