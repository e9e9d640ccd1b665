import { digestOf } from '../../protocol/digest.ts';
import { DEFAULT_RULE } from '../policy.ts';
import type { Rule } from '../tool.ts';

export interface Judgement {
  /** Absent if none applies, and the call runs. */
  rule?: Rule;
  /** For a call that the caller runs: the rule of each list that asks. `rule` is made of these. */
  asking?: Rule[];
  /** A condition could not be evaluated, so `rule` is the strictest that asks. */
  inDoubt?: true;
  /** The `observe` rules before it that would have applied, and what each would have done. */
  observed: { rule: Rule; action: Rule['action'] }[];
}

/** For a list that only allows and denies. The caller's own key must not get past what may be a denial. */
const ASK_A_REVIEWER: Rule = { ...DEFAULT_RULE, decidedBy: 'reviewer', remember: false };

const asks = ({ action, observe }: Rule) => action === 'ask' && !observe;

export type Evaluate = (when: NonNullable<Rule['when']>) => Promise<boolean | undefined>;

/** The first rule whose condition holds. `evaluate` may reject, which is as if the condition had given nothing. */
export async function judge(rules: readonly Rule[], evaluate: Evaluate): Promise<Judgement> {
  const observed: Judgement['observed'] = [];
  for (const rule of rules) {
    const holds = rule.when ? await evaluate(rule.when).catch(() => undefined) : true;
    if (holds === false) continue;
    if (rule.observe) observed.push({ rule, action: holds ? rule.action : 'ask' });
    else if (holds) return { rule, observed };
    else return { ...inDoubt(rules, rule), observed };
  }
  return { observed };
}

/** What applies when it cannot be told whether `rule`, one of `rules`, does. */
export function inDoubt(rules: readonly Rule[], { id, condition }: Rule) {
  return { rule: strictestOf(rules) ?? { ...ASK_A_REVIEWER, id, condition }, inDoubt: true } as const;
}

/** Of those that ask: by the number of approvals, then by who may give them. The first of equals. */
export function strictestOf(rules: readonly Rule[]): Rule | undefined {
  // What a request's `require_approval` added must not stand in for a rule of the operator's.
  const asking = rules.filter((rule) => asks(rule) && rule.id !== DEFAULT_RULE.id);
  const measures = ({ demands, decidedBy }: Rule) => [
    demands?.approvals ?? 1,
    Number(demands?.separate ?? false),
    asking.filter((other) => isWithin(demands?.reviewers, other.demands?.reviewers)).length,
    Number(decidedBy === 'reviewer'),
    Number(demands?.requireReason ?? false),
  ];
  const stricterFirst = (a: Rule, b: Rule) =>
    measures(b)
      .map((measure, index) => measure - (measures(a)[index] ?? 0))
      .find(Boolean) ?? 0;
  return asking.toSorted(stricterFirst)[0];
}

/** Whether all who are in one of `groups` are in one of `wider`. No groups means everybody. */
export const isWithin = (groups: string[] | undefined, wider: string[] | undefined): boolean =>
  !wider || (groups?.every((group) => wider.includes(group)) ?? false);

/** A tool's only rule, if that asks. It also governs questions about calls that it let pass, such as after a crash. */
export function soleRuleOf([rule, ...others]: readonly Rule[]): Rule | undefined {
  return rule && others.length === 0 && asks(rule) ? rule : undefined;
}

/** Whether one yes is all that any call of the tool can need, so that its conditions need not be asked twice. */
export function isSimple(rules: readonly Rule[]): boolean {
  return rules.length === 0 || (soleRuleOf(rules) !== undefined && !rules[0]?.demands);
}

/** Rules under which no call runs unasked, and none needs less than it did. */
export function alwaysAsking(rules: readonly Rule[], otherwise = DEFAULT_RULE): Rule[] {
  const sole = soleRuleOf(rules);
  if (sole) return [{ ...sole, when: undefined, condition: undefined }];
  const asking = (rule: Rule) =>
    rule.action === 'allow' && !rule.observe ? { ...otherwise, when: rule.when } : rule;
  return [...rules.map(asking), otherwise];
}

/** What `remember` covers beside the tool's name: a yes under one rule says nothing of another, or of a changed one. */
export function rememberedAs(rules: readonly Rule[], { condition, demands, decidedBy }: Rule): string {
  return isSimple(rules) ? '' : `#${digestOf([condition ?? null, demands ?? null, decidedBy])}`;
}
