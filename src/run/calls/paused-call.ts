import { type JudgedCall, questionFromTool } from '../../approvals/question.ts';
import type { Decision } from '../../protocol/suspension.ts';
import type { Call, Question } from '../../records/run-state.ts';
import type { Pause, Resumption } from '../../tools/tool.ts';
import type { Run } from '../run.ts';

/* A call whose tool has stopped part of the way to ask. Its approval stands, for it is still the same start. */

export const isAskedByTool = ({ question }: Call): boolean => question?.shown.asked_by_tool === true;

export function pauseCall({ state: { secrets } }: Run, call: Call, judged: JudgedCall, pause: Pause): void {
  secrets.paused = { ...secrets.paused, [call.id]: pause.state };
  call.paused = {};
  // Its later items then name it, by which a history knows them for the same call.
  if (call.declared) call.request ??= 'asked';
  call.question = questionFromTool(pause.question, judged);
  call.started = pause.question.kind === 'recovery';
}

/** The question that the call's tool has asked, if it has, on other terms. */
export function sameFromTool({ question }: Call, judged: JudgedCall): Question | undefined {
  if (!question?.shown.asked_by_tool) return undefined;
  const { prompt, output_schema } = question.shown;
  return questionFromTool({ kind: 'input', prompt: prompt ?? '', schema: output_schema ?? {} }, judged);
}

/** The reply stays with the call until its tool has had it. */
export function takeReply(call: Call, { output, reason, by }: Decision): void {
  Object.assign(call, {
    paused: { reply: { output, reason, by } },
    question: undefined,
    decision: undefined,
  });
}

export const resumptionOf = ({ state }: Run, { id, paused }: Call): Resumption | undefined =>
  paused && { state: state.secrets.paused?.[id], reply: paused.reply };
