import { digestOf } from '../protocol/digest.ts';
import { within } from './fault-location.ts';
import type { WrittenPolicy } from './policy.ts';
import { checkedPolicies, type RuleSettings } from './rules/checked-policy.ts';
import { toSchema } from './schema.ts';
import type { Schema, Tool } from './tool.ts';

type Defaulted = 'readOnly' | 'idempotent' | 'timeoutMs';

/** A tool as its source describes it, before the configuration's policy and the defaults. */
export interface ToolDraft
  extends Omit<Tool, Defaulted | 'toolset' | 'approval' | 'address' | 'fingerprint'>,
    Partial<Pick<Tool, Defaulted>> {
  /** Where a call goes, as the operator wrote it, without credentials. */
  address: unknown;
  approval?: WrittenPolicy;
  /** The template of the URL that it calls. */
  url?: string;
}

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

/** Models pass arguments as one object, so no other schema could ever be met. */
export function toInputSchema(source: unknown = { type: 'object', properties: {} }): Schema {
  const schema = toSchema(source);
  const { type = 'object' } = schema.json;
  if (type !== 'object') throw new Error(`must describe an object, not ${JSON.stringify(type)}`);
  return { ...schema, json: { type, ...schema.json } };
}
