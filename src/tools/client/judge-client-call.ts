import { type Evaluate, inDoubt, type Judgement, judge, strictestOf } from '../rules/judge.ts';
import type { Demands, Rule, Tool } from '../tool.ts';
import type { Reading } from './call-arguments.ts';

const listsOf = ({ action }: Tool) => (action.type === 'release' ? action.lists : []);

/** The first rule by which some call might not pass, if there is one. A condition that fails asks. */
function firstToStop(rules: readonly Rule[]): Rule | undefined {
  const first = rules.find(({ observe }) => !observe);
  return first?.action === 'allow' && !first.when ? undefined : first;
}

/** Whether its calls must be seen whole before the caller gets any of them. */
export const mayStop = (tool: Tool): boolean => listsOf(tool).some(firstToStop);

/** The strictest outcome of the tool's lists. Where a client may read the arguments otherwise, no rule lets it pass. */
export async function judgeClientCall(
  tool: Tool,
  { args, doubt }: Reading,
  evaluate: Evaluate,
): Promise<Judgement> {
  const judgements = await Promise.all(
    listsOf(tool).map(async (rules): Promise<Judgement> => {
      const judgement = await judge(rules, args ? evaluate : async () => undefined);
      const doubted = doubt && judgement.rule?.action !== 'deny' && firstToStop(rules);
      return doubted ? { ...judgement, ...inDoubt(rules, doubted) } : judgement;
    }),
  );
  const observed = judgements.flatMap((judgement) => judgement.observed);
  const applying = judgements.flatMap(({ rule }) => rule ?? []);
  const denial = applying.find(({ action }) => action === 'deny');
  const asking = applying.filter(({ action }) => action === 'ask');
  if (denial || asking.length === 0) return { rule: denial ?? applying[0], observed };
  const isInDoubt = judgements.some((judgement) => judgement.inDoubt);
  return { rule: asking.reduce(together), asking, observed, ...(isInDoubt && { inDoubt: true }) };
}

/** A rule that asks no less than either. */
function together(one: Rule, other: Rule): Rule {
  const [lead, second] = strictestOf([one, other]) === other ? [other, one] : [one, other];
  return {
    ...lead,
    prompt: lead.prompt ?? second.prompt,
    risk: lead.risk ?? second.risk,
    demands: bothDemands(lead.demands, second.demands),
    decidedBy: second.decidedBy === 'reviewer' ? 'reviewer' : lead.decidedBy,
    editable: lead.editable && second.editable,
    remember: lead.remember && second.remember,
    rememberMs: lead.rememberMs && second.rememberMs && Math.min(lead.rememberMs, second.rememberMs),
    expiresInMs: Math.min(lead.expiresInMs, second.expiresInMs),
  };
}

/** Where they name no group in common, those of `lead` decide. */
function bothDemands(lead: Demands | undefined, second: Demands | undefined): Demands | undefined {
  if (!lead || !second) return lead ?? second;
  const common = lead.reviewers?.filter((group) => second.reviewers?.includes(group));
  return {
    reviewers: common?.length ? common : (lead.reviewers ?? second.reviewers),
    approvals: Math.max(lead.approvals, second.approvals),
    separate: lead.separate || second.separate,
    requireReason: lead.requireReason || second.requireReason,
    escalate: (lead.reviewers || !second.reviewers ? lead : second).escalate,
  };
}
