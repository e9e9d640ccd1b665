import type { JsonObject } from '../../src/protocol/json.ts';
import type { ModelParameters } from '../../src/protocol/request.ts';
import type { ModelRequest } from '../../src/routing/provider.ts';
import { asObject } from '../answer/lenient-fields.ts';
import { INCLUDE_LOGPROBS, ignoredWarning, warnAboutIgnored } from '../parameters/ignored-parameters.ts';
import { fitOutputLimit } from '../parameters/output-limit.ts';
import { fitValues } from './fit-values.ts';
import type { ChatCapabilities } from './models.ts';
import { toReasoning } from './to-reasoning.ts';

type Name = keyof ModelParameters;

const SAMPLING = ['temperature', 'top_p', 'presence_penalty', 'frequency_penalty', 'top_logprobs'];

/** Spelled the same in both APIs. */
const PASSED_ON: Name[] = [
  'temperature',
  'top_p',
  'presence_penalty',
  'frequency_penalty',
  'safety_identifier',
  'user',
  'prompt_cache_key',
  'prompt_cache_retention',
  'prompt_cache_options',
];

/** The request's settings as fields of a chat request. */
export function toParameters(
  request: ModelRequest,
  can: ChatCapabilities,
  { forced, hasTools }: { forced: boolean; hasTools: boolean },
  warnings: string[],
): JsonObject {
  const { parameters } = request;
  const taken = takenFields(can, parameters.reasoning?.effort);
  const honoured: Name[] = ['max_output_tokens', 'text'];
  const fields: JsonObject = {};

  for (const name of PASSED_ON) {
    if (parameters[name] === undefined || !taken.includes(name)) continue;
    fields[name] = parameters[name];
    honoured.push(name);
  }
  const tier = toServiceTier(parameters.service_tier, can);
  if (tier && taken.includes('service_tier')) {
    fields.service_tier = tier;
    honoured.push('service_tier');
  }
  if (taken.includes('parallel_tool_calls')) {
    if (hasTools) fields.parallel_tool_calls = parameters.parallel_tool_calls;
    honoured.push('parallel_tool_calls');
  }
  if (taken.includes('top_logprobs')) {
    if (parameters.top_logprobs || parameters.include?.includes(INCLUDE_LOGPROBS)) fields.logprobs = true;
    if (parameters.top_logprobs) fields.top_logprobs = parameters.top_logprobs;
    honoured.push('top_logprobs');
  }
  if (can.reasoning_control !== 'none') {
    const thinking =
      can.prompt_caching && can.reasoning_control === 'reasoning' ? request.claude?.thinking : undefined;
    // OpenRouter hands a budget to Claude as it is.
    if (thinking?.type === 'enabled') fields.reasoning = { max_tokens: thinking.budget_tokens };
    else Object.assign(fields, toReasoning(parameters.reasoning?.effort, can, forced, warnings));
    honoured.push('reasoning');
  }

  const verbosity = parameters.text?.verbosity;
  if (taken.includes('verbosity')) fields.verbosity = verbosity;
  else if (verbosity && verbosity !== 'medium') warnings.push(ignoredWarning('text.verbosity'));

  const limit = parameters.max_output_tokens;
  if (limit !== undefined) fields[can.max_tokens_field] = fitOutputLimit(limit, can, warnings);

  const extra: JsonObject = {};
  for (const [name, value] of Object.entries(request.extra)) {
    const field = name === 'seed' && taken.includes('random_seed') ? 'random_seed' : name;
    if (!taken.includes(field)) extra[name] = value;
    else if (field === 'chat_template_kwargs')
      fields[field] = { ...asObject(fields[field]), ...asObject(value) };
    else fields[field] ??= value;
  }
  fitValues(fields, can, warnings);
  for (const warning of warnAboutIgnored({ ...request, extra }, honoured)) warnings.push(warning);
  return fields;
}

function toServiceTier(tier: string | undefined, { service_tiers }: ChatCapabilities): string | undefined {
  return tier && service_tiers ? service_tiers.get(tier) : tier;
}

function takenFields(can: ChatCapabilities, effort: string | undefined): string[] {
  const rule = can.reasoning_excludes_sampling;
  if (rule === 'never' || (rule === 'unless_effort_none' && effort === 'none')) return can.chat_parameters;
  return can.chat_parameters.filter((name) => !SAMPLING.includes(name));
}
