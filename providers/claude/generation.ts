import type { ClaudeSettings } from '../../src/protocol/claude-settings.ts';
import type { JsonObject } from '../../src/protocol/json.ts';
import type { ModelParameters } from '../../src/protocol/request.ts';
import type { Conversation } from '../history/conversation.ts';
import { askForFormat } from '../parameters/format-instruction.ts';
import type { ClaudeCapabilities } from './models.ts';
import { toGrammarSchema } from './schema.ts';
import { forcesTool, planThinking, type ThinkingPlan } from './thinking.ts';
import { toNewestDraft } from './tool-schema.ts';

// The model's ceiling would be no better a default: the cap counts against the context window and the quota.
const USUAL_MAX_TOKENS = 32_000;
const DEEP_THOUGHT_MAX_TOKENS = 64_000;

export interface Generation extends ThinkingPlan {
  maxTokens: number;
  temperature?: number;
  topP?: number;
  toolChoice: Conversation['toolChoice'];
  /** The schema that the provider holds the answer to. */
  answerSchema?: JsonObject;
  /** Follow the system text, and ask for what the provider cannot enforce. */
  requests: string[];
}

/** Settles a request's parameters against each other and against what the model can do. */
export function planGeneration(
  model: ClaudeCapabilities,
  parameters: ModelParameters,
  conversation: Conversation,
  warnings: string[],
  claude?: ClaudeSettings,
): Generation {
  const maxTokens = maxTokensOf(model, parameters, warnings);
  const plan = planThinking({
    model,
    conversation,
    reasoning: parameters.reasoning,
    claude,
    maxTokens,
    warnings,
  });
  const thinks = plan.thinking !== undefined && plan.thinking.type !== 'disabled';

  const format = parameters.text?.format;
  const grammar =
    model.structured_output && format?.type === 'json_schema'
      ? toGrammarSchema(toNewestDraft(format.schema))
      : undefined;
  if (grammar?.described.length)
    warnings.push(`text.format: ${grammar.described.join(', ')} could only be described to the model.`);

  const cannotForce = forcesTool(conversation) && !model.forced_tool_choice;
  const requests = [
    grammar ? undefined : askForFormat(format, warnings),
    cannotForce ? askForCall(conversation.toolChoice, warnings) : undefined,
  ];
  return {
    ...plan,
    ...samplingOf(parameters, model.sampling && !thinks, warnings),
    maxTokens,
    toolChoice: cannotForce ? 'auto' : conversation.toolChoice,
    answerSchema: grammar?.schema,
    requests: requests.filter((request) => request !== undefined),
  };
}

function maxTokensOf(model: ClaudeCapabilities, parameters: ModelParameters, warnings: string[]): number {
  const { max_output_tokens: asked, reasoning } = parameters;
  const ceiling = model.max_output_tokens;
  if (asked && asked > ceiling) warnings.push(`max_output_tokens was lowered to this model's ${ceiling}.`);
  const deep = reasoning?.effort === 'xhigh' || reasoning?.effort === 'max';
  return Math.min(asked ?? (deep ? DEEP_THOUGHT_MAX_TOKENS : USUAL_MAX_TOKENS), ceiling);
}

function samplingOf({ temperature, top_p }: ModelParameters, allowed: boolean, warnings: string[]) {
  // 1 is the default of both, so leaving it out changes nothing.
  const isSet = (value: number | undefined): value is number => value !== undefined && value !== 1;
  if (!allowed) {
    for (const [name, value] of Object.entries({ temperature, top_p }))
      if (isSet(value)) warnings.push(`${name} was ignored: this model takes none, or none while it thinks.`);
    return {};
  }
  if (temperature === undefined || (temperature === 1 && isSet(top_p))) return { topP: top_p };
  if (isSet(top_p)) warnings.push('top_p was ignored: this model does not take it beside temperature.');
  if (temperature > 1) warnings.push("temperature was lowered to this model's highest, 1.");
  return { temperature: Math.min(temperature, 1) };
}

function askForCall(choice: Conversation['toolChoice'], warnings: string[]): string {
  warnings.push('tool_choice cannot force a call on this model; it was asked for one in words.');
  return `You must answer by calling ${typeof choice === 'object' ? `the tool ${choice.name}` : 'a tool'}.`;
}
