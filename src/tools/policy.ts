import type { ToolsetConfig } from '../config/sections/toolsets.ts';
import { toolsMeantBy } from '../config/suggest.ts';
import { within } from './fault-location.ts';
import { parseCel } from './rules/cel.ts';
import type { Condition } from './rules/condition.ts';
import type { ApprovalPolicy } from './tool.ts';

type ApprovalMap = ToolsetConfig['approval'];

/** A policy's fields as written, in code or in the configuration. `null` is `never`. */
export type WrittenPolicy = (Omit<NonNullable<ApprovalMap[string]>, 'when'> & { when?: Condition }) | null;

/** Always ask, with every default. */
export const DEFAULT_POLICY: ApprovalPolicy = {
  editable: false,
  remember: true,
  decidedBy: 'anyone',
  expiresInMs: 7 * 86_400_000,
  onExpiry: 'cancel',
};

interface PolicyInForce {
  policy: WrittenPolicy;
  /** Its fields that the `"*"` entry wrote, for every tool at once. */
  fromWildcard: string[];
  /** An entry that names no tool, and was probably meant for this one. */
  misspeltAs?: string;
}

export type Policies = ReturnType<typeof createPolicies>;

/** Reads a toolset's `approval` map. Throws when a condition in it is faulty. */
export function createPolicies(map: ApprovalMap) {
  const entries = new Map(Object.entries(map));
  for (const [tool, written] of entries) within(`approval.${tool}`, () => requireValid(written));
  /** The entries that name none of `tools`. */
  const strays = (tools: readonly string[]) =>
    [...entries.keys()].filter((entry) => entry !== '*' && !tools.includes(entry));

  function laidOver(tool: string, own: WrittenPolicy): PolicyInForce {
    within('approval', () => requireValid(own));
    const configured = entries.get(entries.has(tool) ? tool : '*');
    if (configured === undefined) return { policy: own, fromWildcard: [] };
    // `when` is always replaced: an operator's entry without one means always, whatever the code says.
    const policy = configured && { ...own, when: undefined, ...configured };
    return { policy, fromWildcard: entries.has(tool) ? [] : Object.keys(configured ?? {}) };
  }

  return {
    strays,
    /** In a toolset of these `tools`, gives the policy in force for one whose own is `own`. */
    among(tools: readonly string[]) {
      const asking = strays(tools).filter((entry) => entries.get(entry));
      return (tool: string, own: WrittenPolicy): PolicyInForce => {
        const inForce = laidOver(tool, own);
        const misspeltAs = asking.find((entry) => toolsMeantBy(entry, [tool]).length > 0);
        if (misspeltAs === undefined || entries.has(tool)) return inForce;
        // It is only a guess, so it may tighten who decides, and loosens nothing.
        const { decided_by, risk, category, prompt } = entries.get(misspeltAs) ?? {};
        const reviewer = decided_by === 'reviewer' && { decided_by, remember: false };
        const policy = { risk, category, prompt, ...inForce.policy, ...reviewer, when: undefined };
        return { ...inForce, policy, misspeltAs };
      };
    },
  };
}

function requireValid(written: WrittenPolicy): void {
  if (typeof written?.when === 'string') parseCel(written.when);
}

/** All but its condition: as it stands, it always asks. */
export function withDefaults(policy: NonNullable<WrittenPolicy>): ApprovalPolicy {
  const { prompt, risk, category, decided_by: decidedBy = DEFAULT_POLICY.decidedBy } = policy;
  return {
    prompt,
    risk,
    category,
    decidedBy,
    editable: policy.editable ?? DEFAULT_POLICY.editable,
    remember: policy.remember ?? decidedBy !== 'reviewer',
    expiresInMs: policy.expires_in ?? DEFAULT_POLICY.expiresInMs,
    onExpiry: policy.on_expiry ?? DEFAULT_POLICY.onExpiry,
  };
}
