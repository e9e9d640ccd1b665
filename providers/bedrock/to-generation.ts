import type { ClaudeSettings } from '../../src/protocol/claude-settings.ts';
import type { ModelParameters } from '../../src/protocol/request.ts';
import { chooseBetas } from '../claude/betas.ts';
import { type Generation, planGeneration } from '../claude/generation.ts';
import type { Conversation } from '../history/conversation.ts';
import { nearestEffort } from '../parameters/nearest-effort.ts';
import type { BedrockCapabilities } from './models.ts';

export interface BedrockGeneration extends Omit<Generation, 'maxTokens'> {
  maxTokens?: number;
  /** What Converse passes on to the model unread. */
  modelFields?: object;
}

type Planner = (
  model: BedrockCapabilities,
  parameters: ModelParameters,
  conversation: Conversation,
  warnings: string[],
  claude?: ClaudeSettings,
) => BedrockGeneration;

export const planForClaude: Planner = (model, parameters, conversation, warnings, claude) => {
  const generation = planGeneration(model, parameters, conversation, warnings, claude);
  const { thinking } = generation;
  const betas = chooseBetas('Bedrock', claude, generation, warnings);
  const anthropic_beta = betas.length > 0 ? betas : undefined;
  if (claude?.contextEdits) warnings.push('context_management was ignored: Converse does not have it.');
  return { ...generation, modelFields: (thinking || anthropic_beta) && { thinking, anthropic_beta } };
};

/** Other vendors' models take both sampling parameters together. */
export const planForOthers: Planner = (model, parameters, conversation, warnings) => {
  const { reasoning, top_p, ...rest } = parameters;
  const effort = effortOf(model, parameters, warnings);
  // At its highest effort, Nova refuses both.
  const sampling = model.sampling && !(model.effort_field === 'reasoningConfig' && effort === 'high');
  const common = {
    ...rest,
    ...(model.thinking_mode !== 'effort' && { reasoning }),
    ...(!sampling && { top_p }),
  };
  const generation = planGeneration({ ...model, sampling }, common, conversation, warnings);
  // Claude stops at 4,096 tokens unless it is given a cap, and a hidden model may be Claude.
  const isCapped = parameters.max_output_tokens !== undefined || model.hides_model;
  if (generation.maxTokens < model.min_output_tokens)
    warnings.push(`max_output_tokens was raised to this model's lowest, ${model.min_output_tokens}.`);
  return {
    ...generation,
    maxTokens: isCapped ? Math.max(generation.maxTokens, model.min_output_tokens) : undefined,
    topP: sampling ? top_p : undefined,
    modelFields: effort ? EFFORT_FIELDS[model.effort_field](effort) : undefined,
  };
};

const EFFORT_FIELDS = {
  reasoning_effort: (effort: string) => ({ reasoning_effort: effort }),
  reasoning: (effort: string) => ({ reasoning: { effort } }),
  reasoningConfig: (effort: string) => ({ reasoningConfig: { type: 'enabled', maxReasoningEffort: effort } }),
};

function effortOf(model: BedrockCapabilities, parameters: ModelParameters, warnings: string[]) {
  const asked = parameters.reasoning?.effort;
  if (model.thinking_mode !== 'effort' || !asked) return undefined;
  if (model.effort_field !== 'reasoningConfig')
    return nearestEffort(asked, model.reasoning_efforts, warnings);
  if (asked === 'none') return undefined;
  const effort = nearestEffort(asked, model.reasoning_efforts, warnings);
  if (effort !== 'high' || parameters.max_output_tokens === undefined) return effort;
  warnings.push('reasoning.effort "medium" was used: at "high", this model takes no max_output_tokens.');
  return 'medium';
}
