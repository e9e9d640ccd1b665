import type { Call, Question } from '../records/run-state.ts';
import { fillPrompt } from '../tools/placeholders.ts';
import { DEFAULT_RULE } from '../tools/policy.ts';
import { type Judgement, soleRuleOf } from '../tools/rules/judge.ts';
import type { Pause, Tool } from '../tools/tool.ts';
import { schemaOfForm } from './form-answer.ts';

/** What is shown of a question that no tool's policy describes. */
export const NO_DETAILS = {
  risk: null,
  category: null,
  editable: false,
  decided_by: DEFAULT_RULE.decidedBy,
  form: null,
  output_schema: null,
};

const RECOVERY_PROMPT =
  'The gateway stopped while this call was running, so it may or may not have taken effect. ' +
  'Find out, then run it again, record its result, or reject it.';

/** A call's tool and checked arguments, and what the tool's rules make of those. */
export interface JudgedCall {
  tool: Tool;
  args: unknown;
  judgement: Judgement;
}

export function questionAbout(
  kind: 'approval' | 'input' | 'recovery',
  { tool, args, judgement }: JudgedCall,
): Question {
  const asking = judgement.rule?.action === 'ask' ? judgement.rule : soleRuleOf(tool.rules);
  const policy = asking ?? DEFAULT_RULE;
  const form =
    tool.action.type === 'ask'
      ? { ...tool.action.form, prompt: fillPrompt(tool.action.form.prompt, args) }
      : null;
  const prompts = { approval: policy.prompt && fillPrompt(policy.prompt, args), recovery: RECOVERY_PROMPT };
  const isApproval = kind === 'approval';
  return {
    shown: {
      kind,
      prompt: (kind === 'input' ? (form?.prompt ?? prompts.approval) : prompts[kind]) ?? null,
      risk: policy.risk ?? null,
      category: policy.category ?? null,
      editable: isApproval && policy.editable,
      decided_by: policy.decidedBy,
      form: kind === 'input' ? form : null,
      // An `output` given in place of an approval answers the form, which is not shown yet.
      output_schema: form && kind !== 'input' ? schemaOfForm(form) : (tool.output?.json ?? null),
      rule: asking && { id: asking.id, when: asking.condition ?? null, in_doubt: judgement.inDoubt },
      runs_on: tool.action.type === 'release' ? 'client' : undefined,
      remember_for: policy.rememberMs && Math.ceil(policy.rememberMs / 1000),
    },
    terms: {
      remember: isApproval && policy.remember,
      expiresInMs: policy.expiresInMs,
      onExpiry: policy.onExpiry,
      // A result is asked for once the call has had its approvals.
      demands: kind === 'input' && policy.demands ? { ...policy.demands, approvals: 1 } : policy.demands,
    },
  };
}

/** The question of a tool that has paused, on the terms of the tool's rules. */
export function questionFromTool(asked: Pause['question'], judged: JudgedCall): Question {
  const { shown, terms } = questionAbout(asked.kind, judged);
  const wanted = asked.kind === 'input' && ({ output_schema: asked.schema, asked_by_tool: true } as const);
  return { shown: { ...shown, prompt: asked.prompt, ...wanted }, terms };
}

/** A question that needs no tool, on the terms that the call had when it last started, if it has. */
export function plainQuestion(kind: 'approval' | 'recovery', { ifCutOff }: Call): Question {
  const { expiresInMs, onExpiry } = DEFAULT_RULE;
  return {
    shown: { ...NO_DETAILS, ...ifCutOff?.shown, kind, prompt: kind === 'recovery' ? RECOVERY_PROMPT : null },
    terms: ifCutOff?.terms ?? { remember: false, expiresInMs, onExpiry },
  };
}
