import type { Logger } from '../../telemetry/logger.ts';
import { type Policies, withDefaults } from '../policy.ts';
import { shapeOf } from '../schema-shape.ts';
import type { ApprovalPolicy, Schema } from '../tool.ts';
import type { ToolDraft } from '../tool-draft.ts';
import { checkCel } from './check-cel.ts';
import { checkTemplate } from './check-template.ts';
import { mistakesInWildcard, schemasOfAny } from './check-wildcard.ts';
import { compileCondition } from './condition.ts';
import type { Finding } from './findings.ts';
import type { Mistake, RuleSchemas } from './mistake.ts';

type Checker = (text: string, schemas: RuleSchemas) => Mistake[];

export interface ToolsetSettings {
  name: string;
  timeoutMs: number;
  policies: Policies;
  log: Logger;
  report(finding: Finding): void;
}

/** Gives the policy in force for each of a toolset's tools, checked against its schemas. A doubtful one asks. */
export function checkedPolicies(
  drafts: readonly ToolDraft[],
  { name: toolset, policies, log, report }: ToolsetSettings,
): (draft: ToolDraft) => ApprovalPolicy | null {
  const policyOf = policies.among(drafts.map(({ name }) => name));
  // Found once, as a server may have thousands of tools.
  const inWildcard: Partial<Record<Finding['field'], Mistake[]>> = {};

  return (draft) => {
    const { name: tool, action } = draft;
    const { policy, fromWildcard, misspeltAs } = policyOf(tool, draft.approval ?? null);

    function isSound(field: Finding['field'], check: Checker, text: string | undefined): boolean {
      if (text === undefined) return true;
      let mistakes = check(text, schemasOf(draft));
      if (fromWildcard.includes(field)) {
        inWildcard[field] ??= check(text, schemasOfAny(drafts.map(schemasOf)));
        mistakes = mistakesInWildcard(text, mistakes, inWildcard[field]);
      }
      for (const { problem, isCertain } of mistakes) report({ toolset, tool, field, problem, isCertain });
      return mistakes.length === 0;
    }

    isSound('url', checkTemplate, draft.url);
    isSound('ask.prompt', checkTemplate, action.type === 'ask' ? action.form.prompt : undefined);
    if (!policy) return null;
    isSound('prompt', checkTemplate, policy.prompt);
    if (misspeltAs !== undefined) {
      const problem = `approval.${misspeltAs} names no tool; did you mean "${tool}"?`;
      report({ toolset, tool, field: 'approval', problem, isCertain: false });
    }

    const { when } = policy;
    if (when === undefined || (typeof when === 'string' && !isSound('when', checkCel, when)))
      return withDefaults(policy);
    const onFailure = (cause: string) =>
      log.warn({ toolset, tool, cause }, 'A condition failed, so the call asks for approval.');
    return { ...withDefaults(policy), when: compileCondition(when, schemasOf(draft), onFailure) };
  };
}

function schemasOf({ input, contextSchema }: ToolDraft): RuleSchemas {
  const checkedShape = (schema?: Schema) => shapeOf(schema?.checkedJson?.() ?? schema?.json ?? {});
  return { args: checkedShape(input), context: checkedShape(contextSchema) };
}
