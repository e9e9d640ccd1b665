import { type JudgedCall, plainQuestion, questionAbout } from '../../approvals/question.ts';
import { denied, failed, outcomeUnknown, rejected } from '../../history/call-results.ts';
import { messageOf } from '../../protocol/errors.ts';
import { hasRoundedInteger, tryParseJson } from '../../protocol/json.ts';
import type { Decision } from '../../protocol/suspension.ts';
import type { Call, CallResult, Thread } from '../../records/run-state.ts';
import { effectiveArguments } from '../../tools/effective-arguments.ts';
import { meaningOf, stillFits } from '../../tools/meaning.ts';
import { asText } from '../../tools/model-output.ts';
import type { Checked, Rule } from '../../tools/tool.ts';
import { toolOfWithheld } from '../client-tools/gate.ts';
import { grantAskedBy } from '../client-tools/grants.ts';
import { clearOrAsk, questionAboutWithheld } from '../client-tools/withheld-call.ts';
import { namesOf, note } from '../milestones.ts';
import type { Scope } from '../scope.ts';
import { fallsShort, judgeCall, needsApproval, rememberedKey } from './apply-rules.ts';
import { askAgain } from './ask-again.ts';
import { auditCall } from './call-events.ts';
import { askAboutCutOff, lateResultOf } from './cut-off.ts';
import { isAskedByTool, sameFromTool, takeReply } from './paused-call.ts';
import { prepareContext, withinTimeout } from './tool-context.ts';
import { fromAnswer } from './tool-result.ts';

/**
 * Finds what is to become of a call: it has its result without running, it may run, or, when this gives
 * nothing, it waits. Every call passes through here before it runs, however the run got to it.
 */
export async function authorize(scope: Scope, call: Call): Promise<CallResult | JudgedCall | undefined> {
  const { run } = scope;
  const { decision } = call;
  if (call.result) return undefined;
  const late = call.started && (await lateResultOf(run, call));
  if (late) return late;
  const isReply = isAskedByTool(call);
  if (decision?.approved === false && !isReply)
    return (call.started || call.paused ? outcomeUnknown : rejected)(decision.reason);
  const isNew = !decision && !call.started && !call.approved && !call.paused && !call.agent && !call.withheld;
  if (run.signal.aborted || (call.question && !decision) || (isNew && run.unattended)) return undefined;

  const checked = await check(scope, call);
  if (!checked.ok) return withoutTool(call, checked.problem);
  const { tool, args } = checked.value;
  const judged = { tool, args, judgement: await judgeCall(scope, call, tool, args) };
  const { rule } = judged.judgement;
  const denial = rule?.action === 'deny' && deny(scope, call, rule);
  if (denial) return denial;
  if (call.question && decision?.approved !== false && fallsShort(call, judged)) {
    const shown = await check(scope, { ...call, decision: undefined });
    const asked = shown.ok ? shown.value.args : args;
    const kind = call.question.shown.kind === 'input' ? 'input' : call.started ? 'recovery' : 'approval';
    const again = { tool, args: asked, judgement: await judgeCall(scope, call, tool, asked, call.arguments) };
    const question = call.withheld ? questionAboutWithheld(run, call, again) : questionAbout(kind, again);
    return askAgain(call, sameFromTool(call, again) ?? question, 'Its policy is stricter now.');
  }
  if (decision?.approved) accept(scope, call, decision, judged);
  if (decision && isReply) takeReply(call, decision);
  else if (decision?.output !== undefined) {
    const maxBytes = run.services.config.limits.tool_result;
    const result = withinTimeout(scope, call, tool, (context) =>
      fromAnswer(tool, args, decision.output, context, maxBytes),
    );
    return result.catch((error) => (run.interruption ? undefined : failed(messageOf(error))));
  }

  if (call.withheld) return clearOrAsk(run, call, judged);
  const kind = questionFor(scope, call, judged);
  if (kind) {
    const effective = await effectiveArguments(tool.input, JSON.parse(call.arguments), args);
    call.arguments = unambiguous(call.arguments, effective);
    call.question = questionAbout(kind, judged);
  }
  call.fingerprint = tool.fingerprint;
  call.meaning = meaningOf(tool, JSON.parse(call.arguments), args);
  return kind ? undefined : judged;
}

/** The call's tool, and what that makes of the arguments that are to run. */
async function check({ run, registry }: Scope, call: Call): Promise<Checked<Omit<JudgedCall, 'judgement'>>> {
  const unfit = (problem: string) => ({ ok: false, problem }) as const;
  const text = call.decision?.arguments ?? call.arguments;
  // The client judges whether they fit, so they stay as the model gave them.
  if (call.withheld)
    return { ok: true, value: { tool: toolOfWithheld(registry.gate, call), args: tryParseJson(text) } };
  const tool = registry.find(call)?.tool;
  if (!tool || !(await stillFits(tool, call)))
    return unfit('The tool has changed or cannot be reached, so this call did not run.');
  const parsed = tryParseJson(text);
  if (parsed === undefined) return unfit('The arguments are not valid JSON.');
  if (hasRoundedInteger(text, parsed))
    return unfit('A number in the arguments has too many digits to stay exact, so this call did not run.');
  const args = await tool.input.check(parsed);
  if (!args.ok) return unfit(`The arguments do not fit the tool's schema: ${args.problem}`);
  const context = await prepareContext(run.state.secrets, tool);
  if (!context.ok) return unfit(`The request's context does not fit the tool: ${context.problem}`);
  return { ok: true, value: { tool, args: args.value } };
}

/** What becomes of a call that cannot run. A person's word is never used up by that in silence. */
function withoutTool(call: Call, problem: string): CallResult | undefined {
  const { decision, started, approved, agent, question } = call;
  if (agent) return withoutSubAgent(agent);
  if (started && !decision) return askAboutCutOff(call);
  if (started && decision?.output !== undefined)
    return { status: 'completed', output: asText(decision.output) };
  if (decision?.approved === false) return outcomeUnknown(decision.reason);
  return decision || approved || call.paused
    ? askAgain(call, question ?? plainQuestion('approval', call), problem)
    : failed(problem);
}

/** A sub-agent that has done nothing but ask, and been refused, has had no effect. */
function withoutSubAgent({ steps, calls }: Thread): CallResult {
  const isRefused =
    steps === 1 && calls.every(({ decision, started }) => decision?.approved === false && !started);
  if (isRefused) return rejected(calls[0]?.decision?.reason);
  return outcomeUnknown('Its tool has changed or cannot be reached.');
}

function questionFor(scope: Scope, call: Call, judged: JudgedCall) {
  const { tool, judgement } = judged;
  if (call.started) return tool.idempotent && judgement.rule?.action !== 'deny' ? undefined : 'recovery';
  if (needsApproval(scope, call, judged)) return 'approval';
  return tool.action.type === 'ask' ? 'input' : undefined;
}

/** A call that was cut off, or that waits for its result, is still asked about: a person knows what became of it. */
function deny({ run, agent }: Scope, call: Call, { id, reason }: Rule): CallResult | undefined {
  const { started, paused, decision, question } = call;
  if (started ? !decision?.approved : question?.shown.kind === 'input' && !paused) return undefined;
  auditCall(run, call, {
    type: 'call.denied',
    rule: id,
    arguments: decision?.arguments ?? call.arguments,
    reason,
  });
  note(run, { type: 'denied', ...namesOf(call), agent, rule: id });
  return (started || paused ? outcomeUnknown : denied)(reason);
}

/** An approval is used up here: it clears one start of the call, and a second needs another. */
function accept({ run, thread }: Scope, call: Call, decision: Decision, judged: JudgedCall): void {
  const { rule } = judged.judgement;
  // What a paused tool has done so far was for other arguments.
  if (decision.arguments !== undefined)
    Object.assign(call, { arguments: decision.arguments, edited: true, paused: undefined });
  if (call.withheld) call.withheld.grant = grantAskedBy(run, decision, judged);
  else if (decision.remember && rule) thread.remembered.push(rememberedKey(judged.tool, rule));
  Object.assign(call, { approved: true, started: false, question: undefined, decision: undefined });
}

/** A repeated key or an escape could show a person something other than what would run. */
function unambiguous(text: string, parsed: unknown): string {
  const plain = JSON.stringify(parsed);
  return text.replace(/\s/g, '') === plain.replace(/\s/g, '') ? text : plain;
}
