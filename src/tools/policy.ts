import type { ApprovalMap, WrittenRule } from '../config/sections/toolsets.ts';
import { toolsMeantBy } from '../config/suggest.ts';
import { matchesWildcard, specificity } from '../protocol/wildcard.ts';
import { within } from './fault-location.ts';
import { parseCel } from './rules/cel.ts';
import type { Condition } from './rules/condition.ts';
import type { Demands, Rule } from './tool.ts';

/** A rule's fields as written, in code or in the configuration. `null` is `never`. */
export type WrittenPolicy = (Omit<WrittenRule, 'when'> & { when?: Condition }) | null;

/** Always ask, with every default. */
export const DEFAULT_RULE: Rule = {
  id: 'default',
  action: 'ask',
  observe: false,
  editable: false,
  remember: true,
  decidedBy: 'anyone',
  expiresInMs: 7 * 86_400_000,
  onExpiry: 'cancel',
};

export interface RuleInForce {
  written: NonNullable<WrittenPolicy>;
  /** Within its toolset, such as `refund[1]`. */
  place: string;
  /** Its fields that an entry with a `*` wrote, for several tools at once. */
  fromWildcard: string[];
}

interface PolicyInForce {
  rules: RuleInForce[];
  /** The name or pattern of the entry that applies. */
  entry?: string;
  /** An entry that names no tool, and was probably meant for this one. */
  misspelt?: { entry: string; rules: WrittenRule[] };
}

export type Policies = ReturnType<typeof createPolicies>;

/** Reads the `approval` map that is written at `where`. Throws when a condition in it is faulty. */
export function createPolicies(map: ApprovalMap, where = 'approval') {
  const rulesIn = (entry: string) => [map[entry] ?? []].flat();
  const placeOf = (entry: string, index: number) =>
    Array.isArray(map[entry]) ? `${entry}[${index}]` : entry;
  const entries = Object.keys(map).sort((a, b) => specificity(b) - specificity(a));
  for (const entry of entries)
    for (const [index, rule] of rulesIn(entry).entries())
      within(`${where}.${placeOf(entry, index)}`, () => requireValid(rule));
  /** The entries that name none of `tools`. */
  const strays = (tools: readonly string[]) =>
    entries.filter((entry) => entry !== '*' && !tools.some((tool) => matchesWildcard(entry, tool)));

  function laidOver(tool: string, own: WrittenPolicy): PolicyInForce {
    within('approval', () => requireValid(own));
    const entry = entries.find((each) => matchesWildcard(each, tool));
    if (entry === undefined) return { rules: own ? [{ written: own, place: tool, fromWildcard: [] }] : [] };
    const rules = rulesIn(entry).map((rule, index) => ({
      // `when` is always replaced: an operator's rule without one means always, whatever the code says.
      written: { ...own, when: undefined, ...rule },
      place: placeOf(entry, index),
      fromWildcard: entry === tool ? [] : Object.keys(rule),
    }));
    return { entry, rules };
  }

  return {
    strays,
    /** Of the names that one tool goes by, the one with the most specific entry. The first of equals. */
    bestNameOf(names: readonly string[]): string | undefined {
      const rankOf = (name: string) => {
        const entry = entries.find((each) => matchesWildcard(each, name));
        return entry === undefined ? -1 : specificity(entry);
      };
      return names.toSorted((a, b) => rankOf(b) - rankOf(a))[0];
    },
    /** In a toolset of these `tools`, gives the policy in force for one whose own is `own`. */
    among(tools: readonly string[]) {
      const asking = strays(tools).filter((entry) => map[entry]);
      return (tool: string, own: WrittenPolicy): PolicyInForce => {
        const inForce = laidOver(tool, own);
        const entry =
          inForce.entry === tool ? undefined : asking.find((each) => toolsMeantBy(each, [tool]).length > 0);
        return entry === undefined ? inForce : { ...inForce, misspelt: { entry, rules: rulesIn(entry) } };
      };
    },
  };
}

function requireValid(written: WrittenPolicy): void {
  if (typeof written?.when === 'string') parseCel(written.when);
}

/** All but its condition: as it stands, it always applies. */
export function withDefaults(id: string, written: NonNullable<WrittenPolicy>): Rule {
  const { prompt, risk, category, reason, action = 'ask', observe = false } = written;
  const decidedBy = written.reviewers ? 'reviewer' : (written.decided_by ?? DEFAULT_RULE.decidedBy);
  const demands = demandsOf(written);
  return {
    id,
    action,
    reason,
    observe,
    demands,
    prompt,
    risk,
    category,
    decidedBy,
    editable: written.editable ?? DEFAULT_RULE.editable,
    remember: written.remember ?? (decidedBy !== 'reviewer' && !demands),
    rememberMs: written.remember_for,
    expiresInMs: written.expires_in ?? DEFAULT_RULE.expiresInMs,
    onExpiry: written.on_expiry ?? DEFAULT_RULE.onExpiry,
  };
}

function demandsOf(written: NonNullable<WrittenPolicy>): Demands | undefined {
  const {
    reviewers,
    approvals = 1,
    separate = false,
    require_reason: requireReason = false,
    escalate,
  } = written;
  if (!reviewers && approvals === 1 && !separate && !requireReason && !escalate) return undefined;
  return {
    reviewers,
    approvals,
    separate,
    requireReason,
    escalate: escalate && { afterMs: escalate.after, to: escalate.to },
  };
}
