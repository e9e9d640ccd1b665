import type { BetaThinkingConfigParam } from '@anthropic-ai/sdk/resources/beta/messages/messages';
import type { ClaudeSettings } from '../../src/protocol/claude-settings.ts';
import type { ModelParameters } from '../../src/protocol/request.ts';
import type { AssistantPart, Conversation, Turn } from '../history/conversation.ts';
import { nearestEffort } from '../parameters/nearest-effort.ts';
import type { ClaudeCapabilities } from './models.ts';

export const BINDING_BETA = 'thinking-binding-controls-2026-08-01';

const EFFORT_IGNORED = 'output_config.effort was ignored, because thinking is disabled.';
const SMALLEST_BUDGET = 1024;
const BUDGETS = new Map([
  ['minimal', SMALLEST_BUDGET],
  ['low', 2048],
  ['medium', 8192],
  ['high', 16_384],
  ['xhigh', 32_768],
  ['max', 49_152],
]);

export interface ThinkingPlan {
  thinking?: BetaThinkingConfigParam;
  effort?: string;
  /** Whether the request needs `BINDING_BETA`. */
  relaxesBinding?: boolean;
}

export interface ThinkingContext {
  model: ClaudeCapabilities;
  conversation: Conversation;
  reasoning: ModelParameters['reasoning'];
  /** A Messages request's own words, which go before `reasoning` where the model has them. */
  claude?: ClaudeSettings;
  maxTokens: number;
  warnings: string[];
}

export function planThinking(context: ThinkingContext): ThinkingPlan {
  const { model, reasoning, claude, warnings } = context;
  if (!reasoning && claude) return planThinking({ ...context, claude: undefined });
  if (model.thinking_mode === 'adaptive') return planAdaptive(context);
  const isOff = reasoning?.effort === 'none';
  if (isOff && claude?.effort) warnings.push(EFFORT_IGNORED);
  if (isOff || !(reasoning?.effort || reasoning?.summary)) return {};
  if (model.thinking_mode === 'budget') return planBudget(context);
  warnings.push('reasoning was ignored: this model has no setting for it.');
  return {};
}

function planAdaptive(context: ThinkingContext): ThinkingPlan {
  const { model, conversation, reasoning, claude, warnings } = context;
  const asked = claude?.thinking;
  const offered = (effort: string | undefined) =>
    effort && nearestEffort(effort, model.reasoning_efforts, warnings);

  if (reasoning?.effort === 'none' && model.thinking_optional) {
    const needsThinking = claude?.effort === 'xhigh' || claude?.effort === 'max';
    if (needsThinking) warnings.push(EFFORT_IGNORED);
    if (asked?.type === 'between_tools')
      warnings.push('This model cannot think only between tools, so it does not think.');
    return { thinking: { type: 'disabled' }, effort: needsThinking ? undefined : offered(claude?.effort) };
  }
  if (asked?.type === 'between_tools')
    return { thinking: { type: asked.type }, effort: offered(claude?.effort) };
  if (asked?.type === 'enabled') {
    if (model.also_takes_budget && !obstacleToBudget(context))
      return { ...planBudget(context), effort: offered(claude?.effort) };
    warnings.push(
      `thinking.budget_tokens cannot be set here: the effort "${reasoning?.effort}" stands for it.`,
    );
  }

  const relaxesBinding =
    model.thinking_binding &&
    conversation.turns.some((turn) => turn.role === 'assistant' && turn.parts.some(isSignedThinking));
  const effort = offered(asked?.type === 'adaptive' ? claude?.effort : reasoning?.effort);
  const wantsThinking = claude?.effort ? asked : reasoning?.effort || reasoning?.summary;
  if (!wantsThinking && !relaxesBinding) return { effort };
  const wantsSummary = reasoning?.summary && reasoning.summary !== 'none';
  return {
    thinking: {
      type: 'adaptive',
      display: displayOf(claude) ?? (wantsSummary ? 'summarized' : undefined),
      // Otherwise a change of instructions or tools makes the service refuse its own earlier thinking.
      block_binding: relaxesBinding ? { prefix_mismatch_behavior: 'drop_block' } : undefined,
    },
    effort,
    relaxesBinding,
  };
}

function planBudget(context: ThinkingContext): ThinkingPlan {
  const { claude, warnings } = context;
  const obstacle = obstacleToBudget(context);
  if (obstacle) {
    warnings.push(`reasoning was turned off: ${obstacle}.`);
    return {};
  }
  const asked = claude?.thinking;
  const budget =
    asked?.type === 'enabled' ? fitBudget(asked.budget_tokens, context) : budgetForEffort(context);
  return budget ? { thinking: { type: 'enabled', budget_tokens: budget, display: displayOf(claude) } } : {};
}

function fitBudget(asked: number, { model, claude, maxTokens, warnings }: ThinkingContext): number {
  const budget = Math.max(SMALLEST_BUDGET, Math.min(asked, maxTokens - 1));
  if (budget !== asked)
    warnings.push(`thinking.budget_tokens became ${budget}, the nearest that the model takes.`);
  if (claude?.effort && model.thinking_mode === 'budget')
    warnings.push('output_config.effort was ignored: this model goes by the thinking budget.');
  return budget;
}

function budgetForEffort({ reasoning, maxTokens, warnings }: ThinkingContext): number | undefined {
  const effort = nearestEffort(reasoning?.effort || 'medium', [...BUDGETS.keys()], warnings);
  const budget = effort === undefined ? undefined : BUDGETS.get(effort);
  // The cap covers thinking and answer, so a part of it is kept for the answer.
  const affordable = Math.max(SMALLEST_BUDGET, Math.floor(maxTokens * 0.8));
  return budget && Math.min(budget, affordable);
}

const displayOf = ({ thinking }: ClaudeSettings = {}) =>
  thinking && 'display' in thinking ? thinking.display : undefined;

function obstacleToBudget({ conversation, maxTokens }: ThinkingContext): string | undefined {
  if (maxTokens <= SMALLEST_BUDGET) return `it needs max_output_tokens above ${SMALLEST_BUDGET}`;
  if (forcesTool(conversation)) return 'this model cannot think when tool_choice forces a call';
  const opening = openingOfToolLoop(conversation.turns);
  if (opening && !isSignedThinking(opening)) return "this tool loop did not begin with this model's thinking";
  return undefined;
}

export const forcesTool = ({ toolChoice }: Conversation): boolean =>
  toolChoice === 'required' || typeof toolChoice === 'object';

/** The first thing that the model would see itself say in the tool loop under way, if there is one. */
function openingOfToolLoop(turns: Turn[]): AssistantPart | undefined {
  const question = turns.findLastIndex((turn) => turn.role === 'user' && turn.results.length === 0);
  const first = turns[question + 1];
  if (first?.role !== 'assistant' || turns.at(-1)?.role !== 'user') return undefined;
  return first.parts.find((part) => part.type !== 'reasoning' || part.state);
}

function isSignedThinking(part: AssistantPart): boolean {
  const type = part.type === 'reasoning' && part.state?.type;
  return type === 'thinking' || type === 'redacted_thinking';
}
