import { GatewayError } from '../protocol/errors.ts';
import { canonicalJson, isJsonObject, tryParseJson } from '../protocol/json.ts';
import type { Decision, SuspendedCall, Verdict } from '../protocol/suspension.ts';
import type { Terms } from '../records/suspension.ts';
import { droppedKeys, effectiveArguments } from '../tools/effective-arguments.ts';
import type { Tool } from '../tools/tool.ts';
import { faultInAnswer, faultInReply } from './form-answer.ts';
import { isConfirm, isSameAnswer, readAnswer } from './read-answer.ts';

export type PlainVerdict = Omit<Decision, 'by' | 'person' | 'at'>;

export function invalidDecision(call: SuspendedCall, problem: string, param?: string): GatewayError {
  const message = `The decision on ${call.call_id} (${call.name}) does not fit: ${problem}.`;
  return new GatewayError('invalid_decision', message, { param });
}

export function cannotRemember(call: SuspendedCall): GatewayError {
  const problem = call.runs_on
    ? '`remember` needs a rule with `remember_for` that surely applies, and a request with a session'
    : 'its policy does not allow `remember`';
  return invalidDecision(call, problem, 'remember');
}

/** Checks that a verdict makes sense for this call, and gives it in the one form that is recorded. */
export function readVerdict(call: SuspendedCall, terms: Terms | undefined, verdict: Verdict): PlainVerdict {
  const { approved, output, remember, reason } = verdict;
  const refuse = (problem: string, param: string) => invalidDecision(call, problem, param);
  if ((approved === undefined) === (output === undefined))
    throw refuse('give either `approved` or `output`', 'approved');
  if (approved && !isConfirm(call) && (call.kind === 'input' || call.kind === 'client')) {
    throw refuse('it waits for a result, so give `output`', 'approved');
  }
  if (!approved && (remember || verdict.arguments !== undefined)) {
    throw refuse('`arguments` and `remember` go with `approved: true`', remember ? 'remember' : 'arguments');
  }
  if (remember && !terms?.remember) throw cannotRemember(call);
  const edit = editOf(call, verdict.arguments);
  if (approved && isConfirm(call)) return { reason, output: true };
  const answer = readAnswer(call, output);
  if (!answer.ok) throw refuse(answer.problem, 'output');
  return { approved, arguments: edit, remember: remember || undefined, reason, output: answer.value };
}

/** The new arguments as JSON text; nothing if they are the call's own. */
function editOf(call: SuspendedCall, given: Verdict['arguments']): string | undefined {
  if (given === undefined) return undefined;
  const edited = typeof given === 'string' ? tryParseJson(given) : given;
  if (!isJsonObject(edited)) throw invalidDecision(call, '`arguments` must be a JSON object', 'arguments');
  if (canonicalJson(edited) === canonicalJson(tryParseJson(call.arguments))) return undefined;
  // The edit that decided a call may have put it under a rule that allows none, and can still be repeated.
  if (!call.editable && call.decision?.arguments === undefined)
    throw invalidDecision(call, 'its arguments are not editable', 'arguments');
  return JSON.stringify(edited);
}

/** The reason is a remark, and does not make a decision another one. */
export function isSameVerdict(call: SuspendedCall, a: PlainVerdict, b: PlainVerdict): boolean {
  const isNo = ({ approved, output }: PlainVerdict) => approved === false || output === false;
  if (isConfirm(call) && isNo(a) && isNo(b)) return true;
  const essence = ({ approved, remember, arguments: edit }: PlainVerdict) =>
    // Of several voters, each may have wished otherwise for `remember`.
    canonicalJson({
      approved,
      remember: call.approvals ? undefined : remember,
      edit: tryParseJson(edit ?? call.arguments),
    });
  return essence(a) === essence(b) && isSameAnswer(call, a.output, b.output);
}

/** Checks a decision's values against the tool's schemas and the form. */
export async function checkAgainstTool(
  call: SuspendedCall,
  { arguments: edit, output }: PlainVerdict,
  tool: Tool,
  maxBytes: number,
): Promise<void> {
  if (edit !== undefined) {
    const given: unknown = JSON.parse(edit);
    const checked = await tool.input.check(given);
    if (!checked.ok) throw invalidDecision(call, checked.problem, 'arguments');
    const [stray] = droppedKeys(given, await effectiveArguments(tool.input, given, checked.value));
    if (stray) throw invalidDecision(call, `the tool has no argument ${JSON.stringify(stray)}`, 'arguments');
  }
  if (output === undefined) return;
  if (Buffer.byteLength(JSON.stringify(output)) > maxBytes)
    throw invalidDecision(call, `\`output\` has more than ${maxBytes} bytes (limits.tool_result)`, 'output');
  if (call.asked_by_tool) {
    const fault = await faultInReply(call.output_schema ?? {}, output);
    if (fault) throw invalidDecision(call, fault, 'output');
    return;
  }
  const fault = tool.action.type === 'ask' && faultInAnswer(tool.action.form, output);
  if (fault) throw invalidDecision(call, fault, 'output');
  // With `onResponseReceived`, the schema is for what that makes of the answer.
  const checked = tool.onResponseReceived ? undefined : await tool.output?.check(output);
  if (checked?.ok === false) throw invalidDecision(call, checked.problem, 'output');
}
