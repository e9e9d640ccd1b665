import type { ModelParameters } from '../../src/protocol/request.ts';
import { type Generation, planGeneration } from '../claude/generation.ts';
import { BINDING_BETA } from '../claude/thinking.ts';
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
) => BedrockGeneration;

export const planForClaude: Planner = (...context) => {
  const generation = planGeneration(...context);
  const { thinking, relaxesBinding } = generation;
  const modelFields = thinking && { thinking, anthropic_beta: relaxesBinding ? [BINDING_BETA] : undefined };
  return { ...generation, modelFields };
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
