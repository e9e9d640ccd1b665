import type { GenerationConfig, ThinkingConfig, ThinkingLevel } from '@google/genai';
import type { ModelParameters } from '../../src/protocol/request.ts';
import { INCLUDE_LOGPROBS } from '../parameters/ignored-parameters.ts';
import { nearestEffort } from '../parameters/nearest-effort.ts';
import type { GeminiCapabilities } from './models.ts';

const BUDGETS = new Map([
  ['minimal', 512],
  ['low', 2048],
  ['medium', 8192],
  ['high', 24_576],
]);

export function toGenerationConfig(
  model: GeminiCapabilities,
  parameters: ModelParameters,
  warnings: string[],
): GenerationConfig {
  const { max_output_tokens: cap, top_logprobs, include } = parameters;
  if (cap && cap > model.max_output_tokens)
    warnings.push(`max_output_tokens was lowered to this model's ${model.max_output_tokens}.`);
  const wantsLogprobs = model.logprobs && (top_logprobs || include?.includes(INCLUDE_LOGPROBS));
  return {
    temperature: parameters.temperature,
    topP: parameters.top_p,
    maxOutputTokens: cap && Math.min(cap, model.max_output_tokens),
    thinkingConfig: toThinkingConfig(model, parameters.reasoning, warnings),
    ...(wantsLogprobs && { responseLogprobs: true, logprobs: top_logprobs || undefined }),
    ...(model.penalties && {
      presencePenalty: belowTwo(parameters.presence_penalty),
      frequencyPenalty: belowTwo(parameters.frequency_penalty),
    }),
  };
}

/** The service's range stops just short of the 2 that OpenAI's includes. */
const belowTwo = (penalty: number | undefined) => (penalty === 2 ? 1.99 : penalty);

function toThinkingConfig(
  model: GeminiCapabilities,
  reasoning: ModelParameters['reasoning'],
  warnings: string[],
): ThinkingConfig | undefined {
  if (model.thinking_mode === 'none' || !reasoning) return undefined;
  const { effort, summary } = reasoning;
  if (effort === 'none' && model.thinking_optional) return { thinkingBudget: 0 };
  const includeThoughts = summary && summary !== 'none' ? true : undefined;
  if (!effort) return includeThoughts && { includeThoughts };
  if (model.thinking_mode === 'budget') {
    const step = nearestEffort(effort, [...BUDGETS.keys()], warnings);
    return { includeThoughts, thinkingBudget: BUDGETS.get(step ?? '') };
  }
  const level = nearestEffort(effort, model.reasoning_efforts, warnings);
  return { includeThoughts, thinkingLevel: level?.toUpperCase() as ThinkingLevel | undefined };
}
