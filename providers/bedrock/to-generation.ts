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

/** Other vendors' models need no cap, and take both sampling parameters together. */
export const planForOthers: Planner = (model, parameters, conversation, warnings) => {
  const { reasoning, top_p, ...rest } = parameters;
  const takesEffort = model.thinking_mode === 'effort';
  const common = { ...rest, ...(!takesEffort && { reasoning }), ...(!model.sampling && { top_p }) };
  const generation = planGeneration(model, common, conversation, warnings);
  const effort =
    takesEffort && reasoning?.effort && nearestEffort(reasoning.effort, model.reasoning_efforts, warnings);
  return {
    ...generation,
    maxTokens: parameters.max_output_tokens && generation.maxTokens,
    topP: model.sampling ? top_p : undefined,
    modelFields: effort ? { reasoning_effort: effort } : undefined,
  };
};
