import { matchesWildcard } from '../../protocol/wildcard.ts';
import type { Logger } from '../../telemetry/logger.ts';
import { type Policies, type RuleInForce, type WrittenPolicy, withDefaults } from '../policy.ts';
import { shapeOf } from '../schema-shape.ts';
import type { Rule, Schema } from '../tool.ts';
import type { ToolDraft } from '../tool-draft.ts';
import { checkCel } from './check-cel.ts';
import { checkTemplate } from './check-template.ts';
import { mistakesInWildcard, schemasOfAny } from './check-wildcard.ts';
import { compileCondition } from './condition.ts';
import type { Finding } from './findings.ts';
import { alwaysAsking, strictestOf } from './judge.ts';
import type { Mistake, RuleSchemas } from './mistake.ts';

type Checker = (text: string, schemas: RuleSchemas) => Mistake[];

export interface ToolsetSettings {
  name: string;
  timeoutMs: number;
  policies: Policies;
  log: Logger;
  report(finding: Finding): void;
}

/** Gives the rules in force for each of a toolset's tools, checked against its schemas. A doubtful one asks. */
export function checkedPolicies(
  drafts: readonly ToolDraft[],
  { name: toolset, policies, log, report }: ToolsetSettings,
): (draft: ToolDraft) => Rule[] {
  const policyOf = policies.among(drafts.map(({ name }) => name));
  // Found once, as a server may have thousands of tools.
  const inWildcards = new Map<string, Mistake[]>();

  function mistakesForAll(pattern: string, check: Checker, text: string): Mistake[] {
    const key = JSON.stringify([pattern, check === checkCel, text]);
    const matching = () => drafts.filter(({ name }) => matchesWildcard(pattern, name));
    const mistakes = inWildcards.get(key) ?? check(text, schemasOfAny(matching().map(schemasOf)));
    inWildcards.set(key, mistakes);
    return mistakes;
  }

  return (draft) => {
    const { name: tool, action } = draft;
    const { rules: inForce, entry = tool, misspelt } = policyOf(tool, draft.approval ?? null);

    function isSound(
      field: Finding['field'],
      check: Checker,
      text?: string,
      fromWildcard: string[] = [],
    ): boolean {
      if (text === undefined) return true;
      let mistakes = check(text, schemasOf(draft));
      if (fromWildcard.includes(field))
        mistakes = mistakesInWildcard(text, mistakes, mistakesForAll(entry, check, text));
      for (const { problem, isCertain } of mistakes) report({ toolset, tool, field, problem, isCertain });
      return mistakes.length === 0;
    }

    function toRule({ written, place, fromWildcard }: RuleInForce): Rule {
      const rule = withDefaults(`${toolset}.${place}`, written);
      const { when } = written;
      isSound('prompt', checkTemplate, written.prompt, fromWildcard);
      if (when === undefined) return rule;
      const condition = typeof when === 'string' ? when : undefined;
      if (!isSound('when', checkCel, condition, fromWildcard))
        return { ...rule, condition, when: async () => undefined };
      const onFailure = (cause: string) =>
        log.warn(
          { toolset, tool, rule: rule.id, cause },
          rule.observe
            ? 'The condition of a rule that only observes failed.'
            : 'A condition failed, so the call asks for approval.',
        );
      const letsPassOn = rule.action === 'allow';
      return {
        ...rule,
        condition,
        when: compileCondition(when, schemasOf(draft), { letsPassOn, onFailure }),
      };
    }

    isSound('url', checkTemplate, draft.url);
    isSound('ask.prompt', checkTemplate, action.type === 'ask' ? action.form.prompt : undefined);
    const rules = inForce.map(toRule);
    if (!misspelt) return rules;
    const problem = `approval.${misspelt.entry} names no tool; did you mean "${tool}"?`;
    report({ toolset, tool, field: 'approval', problem, isCertain: false });
    return withGuess(rules, guessFrom(`${toolset}.${misspelt.entry}`, misspelt.rules));
  };
}

/** What a misspelt entry is taken to mean: always ask, as strictly as any of its rules does. */
function guessFrom(id: string, written: NonNullable<WrittenPolicy>[]): Rule {
  const rules = written.map((each) => withDefaults(id, each));
  const { risk, category, prompt, decidedBy, demands } = strictestOf(rules) ?? withDefaults(id, {});
  const needsReviewer = decidedBy === 'reviewer' || rules.some(({ action }) => action === 'deny');
  const guess = withDefaults(id, {
    risk,
    category,
    prompt,
    decided_by: needsReviewer ? 'reviewer' : 'anyone',
  });
  return { ...guess, demands, remember: guess.remember && !demands };
}

/** It is only a guess, so it may tighten who decides, and loosens nothing. */
function withGuess(rules: Rule[], guess: Rule): Rule[] {
  return alwaysAsking(rules, guess).map((rule) => ({
    ...rule,
    risk: rule.risk ?? guess.risk,
    category: rule.category ?? guess.category,
    prompt: rule.prompt ?? guess.prompt,
    demands: rule.demands ?? guess.demands,
    decidedBy: guess.decidedBy === 'reviewer' ? 'reviewer' : rule.decidedBy,
    remember: rule.remember && guess.remember,
  }));
}

function schemasOf({ input, contextSchema }: ToolDraft): RuleSchemas {
  const checkedShape = (schema?: Schema) => shapeOf(schema?.checkedJson?.() ?? schema?.json ?? {});
  return { args: checkedShape(input), context: checkedShape(contextSchema) };
}
