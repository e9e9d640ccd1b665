import { digestOf } from '../protocol/digest.ts';
import { within } from './fault-location.ts';
import { checkedPolicies, type ToolsetSettings } from './rules/checked-policy.ts';
import type { Tool } from './tool.ts';
import type { ToolDraft } from './tool-draft.ts';

/** Takes all of a toolset's tools, since one rule may be written for them all. */
export function completeTools(drafts: readonly ToolDraft[], toolset: ToolsetSettings): Tool[] {
  const rulesOf = checkedPolicies(drafts, toolset);
  return drafts.map((draft) => {
    const { address, url: _url, approval: _written, ...described } = draft;
    return within(`tool "${draft.name}"`, () => ({
      ...described,
      toolset: toolset.name,
      rules: rulesOf(draft),
      readOnly: draft.readOnly ?? false,
      idempotent: draft.idempotent ?? false,
      timeoutMs: draft.timeoutMs ?? toolset.timeoutMs,
      address: digestOf(address),
      fingerprint: digestOf([address, draft.input.json]),
    }));
  });
}
