import { type JudgedCall, questionAbout } from '../../approvals/question.ts';
import { type CallItem, CLIENT_TOOLSET, calledBy } from '../../protocol/calls.ts';
import type { Call, Question } from '../../records/run-state.ts';
import { argumentsIn, readArguments } from '../../tools/client/call-arguments.ts';
import { qualifiedName } from '../../tools/client/offered-tools.ts';
import type { Run } from '../run.ts';
import { findGrant, mayBeGranted } from './grants.ts';

/* Where a call that the caller runs differs from a server call, on their one way through `authorize`. */

export function toWithheldCall(item: CallItem): Call {
  return {
    id: item.call_id,
    toolset: CLIENT_TOOLSET,
    name: qualifiedName(calledBy(item)),
    arguments: argumentsIn(item),
    declared: false,
    withheld: { item },
  };
}

/** Clears the call, or gives it its question. A grant counts only for as long as it stands. */
export async function clearOrAsk(run: Run, call: Call, judged: JudgedCall): Promise<JudgedCall | undefined> {
  const { rule } = judged.judgement;
  const asks = rule?.action === 'ask' && !call.approved;
  const grant = asks ? await findGrant(run, judged) : undefined;
  Object.assign(call.withheld ?? {}, { rule: rule?.id, grantId: grant?.id });
  if (!asks || grant) return judged;
  call.question = questionAboutWithheld(run, call, judged);
  // What a person approves must be all that a client can read in it.
  call.arguments = readArguments(call.arguments).text;
  return undefined;
}

export function questionAboutWithheld(run: Run, call: Call, judged: JudgedCall): Question {
  const { shown, terms } = questionAbout('approval', judged);
  const prompt = [shown.prompt, readArguments(call.arguments).doubt].filter(Boolean).join(' ') || null;
  const remember = mayBeGranted(run, judged);
  const remember_for = remember ? shown.remember_for : undefined;
  return { shown: { ...shown, prompt, remember_for }, terms: { ...terms, remember } };
}
