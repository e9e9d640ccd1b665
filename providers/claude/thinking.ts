import type { BetaThinkingConfigParam } from '@anthropic-ai/sdk/resources/beta/messages/messages';
import type { ModelParameters } from '../../src/protocol/request.ts';
import type { AssistantPart, Conversation, Turn } from '../history/conversation.ts';
import { nearestEffort } from '../parameters/nearest-effort.ts';
import type { ClaudeCapabilities } from './models.ts';

export const BINDING_BETA = 'thinking-binding-controls-2026-08-01';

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
  maxTokens: number;
  warnings: string[];
}

export function planThinking(context: ThinkingContext): ThinkingPlan {
  const { model, reasoning, warnings } = context;
  if (model.thinking_mode === 'adaptive') return planAdaptive(context);
  if (reasoning?.effort === 'none' || !(reasoning?.effort || reasoning?.summary)) return {};
  if (model.thinking_mode === 'budget') return planBudget(context);
  warnings.push('reasoning was ignored: this model has no setting for it.');
  return {};
}

function planAdaptive({ model, conversation, reasoning, warnings }: ThinkingContext): ThinkingPlan {
  if (reasoning?.effort === 'none' && model.thinking_optional) return { thinking: { type: 'disabled' } };
  const relaxesBinding =
    model.thinking_binding &&
    conversation.turns.some((turn) => turn.role === 'assistant' && turn.parts.some(isSignedThinking));
  if (!reasoning?.effort && !reasoning?.summary && !relaxesBinding) return {};
  return {
    thinking: {
      type: 'adaptive',
      display: reasoning?.summary && reasoning.summary !== 'none' ? 'summarized' : undefined,
      // Otherwise a change of instructions or tools makes the service refuse its own earlier thinking.
      block_binding: relaxesBinding ? { prefix_mismatch_behavior: 'drop_block' } : undefined,
    },
    effort: reasoning?.effort && nearestEffort(reasoning.effort, model.reasoning_efforts, warnings),
    relaxesBinding,
  };
}

function planBudget(context: ThinkingContext): ThinkingPlan {
  const { reasoning, maxTokens, warnings } = context;
  const obstacle = obstacleToBudget(context);
  if (obstacle) {
    warnings.push(`reasoning was turned off: ${obstacle}.`);
    return {};
  }
  const effort = nearestEffort(reasoning?.effort || 'medium', [...BUDGETS.keys()], warnings);
  const budget = effort && BUDGETS.get(effort);
  if (!budget) return {};
  // The cap covers thinking and answer, so a part of it is kept for the answer.
  const affordable = Math.max(SMALLEST_BUDGET, Math.floor(maxTokens * 0.8));
  return { thinking: { type: 'enabled', budget_tokens: Math.min(budget, affordable) } };
}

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
