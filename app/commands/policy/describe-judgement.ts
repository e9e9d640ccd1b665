import { formatDuration } from '../../../src/protocol/duration.ts';
import type { Question } from '../../../src/records/run-state.ts';
import type { Judgement } from '../../../src/tools/rules/judge.ts';
import type { Rule } from '../../../src/tools/tool.ts';

/** The rows that say what would happen to a call. */
export function describeJudgement({ rule, inDoubt, observed }: Judgement, question: Question): string[][] {
  const named = ({ id, condition }: Rule) => (condition ? `${id}, when ${condition}` : id);
  const outcomes = {
    allow: `allow: the call ${question.shown.runs_on ? 'goes to the caller' : 'runs'}, and nobody is asked`,
    deny: 'deny: the call does not run, and nobody is asked',
    ask: inDoubt
      ? 'ask: a condition could not be evaluated, so the strictest rule holds'
      : 'ask: the call waits for a decision',
  };
  return [
    ['rule', rule ? named(rule) : 'none applies'],
    ['action', outcomes[rule?.action ?? 'allow']],
    ...(rule?.reason ? [['reason', rule.reason]] : []),
    ...(rule?.action === 'ask' ? describeQuestion(question) : []),
    ...observed.map((each) => ['observed', `${named(each.rule)}: would ${each.action}`]),
  ];
}

function describeQuestion({ shown, terms: { demands, expiresInMs, onExpiry } }: Question): string[][] {
  const anybody =
    shown.decided_by === 'reviewer' ? 'any reviewer' : 'any reviewer, or the key that began the run';
  const rows = {
    prompt: shown.prompt,
    risk: shown.risk,
    reviewers: demands?.reviewers?.join(' or ') ?? anybody,
    approvals: `${demands?.approvals ?? 1}${demands?.separate ? ', none from whoever asked or was asked for' : ''}`,
    reason: demands?.requireReason && 'required',
    escalates:
      demands?.escalate &&
      `after ${formatDuration(demands.escalate.afterMs)} to ${demands.escalate.to.join(' or ')}`,
    remembers:
      shown.remember_for && `for ${formatDuration(shown.remember_for * 1000)}, if the approver says so`,
    expires: `after ${formatDuration(expiresInMs)}, then ${onExpiry}`,
  };
  return Object.entries(rows).flatMap(([label, text]) => (text ? [[label, text]] : []));
}
