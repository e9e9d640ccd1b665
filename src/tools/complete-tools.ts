import { digestOf } from '../protocol/digest.ts';
import { within } from './fault-location.ts';
import { checkedPolicies, type RuleSettings } from './rules/checked-policy.ts';
import type { Tool } from './tool.ts';
import type { ToolDraft } from './tool-draft.ts';

export interface ToolsetSettings extends RuleSettings {
  timeoutMs: number;
}

/** Takes all of a toolset's tools, since one rule may be written for them all. */
export function completeTools(drafts: readonly ToolDraft[], toolset: ToolsetSettings): Tool[] {
  const policyOf = checkedPolicies(drafts, toolset);
  return drafts.map((draft) =>
    within(`tool "${draft.name}"`, () => completeTool(draft, policyOf(draft), toolset)),
  );
}

function completeTool(
  { address, url: _url, ...draft }: ToolDraft,
  approval: Tool['approval'],
  toolset: ToolsetSettings,
): Tool {
  return {
    ...draft,
    toolset: toolset.name,
    approval,
    readOnly: draft.readOnly ?? false,
    idempotent: draft.idempotent ?? false,
    timeoutMs: draft.timeoutMs ?? toolset.timeoutMs,
    address: digestOf(address),
    fingerprint: digestOf([address, draft.input.json]),
  };
}
