import { covers } from '../../approvals/demands.ts';
import { type JudgedCall, questionAbout } from '../../approvals/question.ts';
import { tryParseJson } from '../../protocol/json.ts';
import { type Call, toolKey } from '../../records/run-state.ts';
import { readArguments } from '../../tools/client/call-arguments.ts';
import { judgeClientCall } from '../../tools/client/judge-client-call.ts';
import { type Evaluate, isSimple, type Judgement, judge, rememberedAs } from '../../tools/rules/judge.ts';
import type { Rule, Tool } from '../../tools/tool.ts';
import type { Gate } from '../client-tools/gate.ts';
import { toWithheldCall } from '../client-tools/withheld-call.ts';
import type { Scope } from '../scope.ts';
import { auditCall } from './call-events.ts';
import { isAskedByTool } from './paused-call.ts';
import { withinTimeout } from './tool-context.ts';

/* What a tool's rules mean for a call in a run. */

/** A call is judged each time that it is about to run, for the rules or the arguments may be others by then. */
export async function judgeCall(
  scope: Scope,
  call: Call,
  tool: Tool,
  args: unknown,
  text = call.decision?.arguments ?? call.arguments,
): Promise<Judgement> {
  const { rules } = tool;
  const [sole] = rules;
  const isRemembered = sole?.remember && scope.thread.remembered.includes(toolKey(tool));
  const isPastAsking =
    (call.decision && !isAskedByTool(call)) || call.approved || call.started || isRemembered;
  if (call.agent) return { observed: [] };
  if (isSimple(rules) && isPastAsking && !call.withheld) return { rule: sole, observed: [] };

  const evaluate: Evaluate = (when) => withinTimeout(scope, call, tool, (context) => when(args, context));
  const judgement = await (call.withheld
    ? judgeClientCall(tool, readArguments(text), evaluate)
    : judge(rules, evaluate));
  if (!call.observed)
    for (const { rule, action } of judgement.observed) {
      auditCall(scope.run, call, {
        type: 'call.observed',
        rule: rule.id,
        outcome: action,
        arguments: text,
      });
      call.observed = true;
    }
  return judgement;
}

/** The caller's own calls that no rule could stop have streamed already, but a rule may still observe them. */
export async function observeShownCalls(scope: Scope, gate: Gate): Promise<void> {
  for (const call of scope.thread.clientCalls.map(toWithheldCall))
    await judgeCall(scope, call, gate.tool(call.name), tryParseJson(call.arguments));
}

export const rememberedKey = (tool: Tool, rule: Rule): string =>
  toolKey(tool) + rememberedAs(tool.rules, rule);

export function needsApproval(
  { thread }: Scope,
  call: Call,
  { tool, judgement: { rule, inDoubt } }: JudgedCall,
): boolean {
  if (rule?.action !== 'ask' || call.approved) return false;
  return inDoubt || !rule.remember || !thread.remembered.includes(rememberedKey(tool, rule));
}

/** Whether the rules have been tightened since the question, in a way that its answer does not meet. */
export function fallsShort({ decision, question, byReviewer, met }: Call, judged: JudgedCall): boolean {
  if (!decision || !question || question.shown.kind === 'client') return false;
  const { shown, terms } = questionAbout(question.shown.kind, judged);
  const isEdited = decision.arguments !== undefined;
  // A held run keeps the rules that it began with, though its decision may have met newer ones.
  const isMet = covers(met, terms.demands) || (!isEdited && covers(question.terms.demands, terms.demands));
  const needsReviewer = shown.decided_by === 'reviewer' && question.shown.decided_by !== 'reviewer';
  const [sole] = judged.tool.rules;
  const isUneditable = isEdited && isSimple(judged.tool.rules) && sole?.editable === false;
  return !isMet || (needsReviewer && !byReviewer) || isUneditable;
}
