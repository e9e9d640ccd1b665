import { isJsonObject, type JsonObject } from '../../../src/protocol/json.ts';

/** A member of a request's body, as the provider gets it. */
export interface Setting {
  path: readonly string[];
  /** Its own name, in snake case whatever the dialect. */
  name: string;
  value: unknown;
}

/**
 * What tunes an answer or its price. It is a list of what may go, so that a schema, a tool restriction, a safety
 * setting, `store` and whatever vendors add next all stay.
 */
const OPTIONAL = new Set([
  ...['temperature', 'top_p', 'top_k', 'min_p', 'seed', 'verbosity'],
  ...['presence_penalty', 'frequency_penalty', 'repetition_penalty'],
  ...['logprobs', 'top_logprobs', 'response_logprobs', 'include', 'stream_options'],
  ...['reasoning', 'reasoning_effort', 'effort', 'summary'],
  ...['thinking', 'display', 'thinking_config', 'thinking_level', 'thinking_budget', 'include_thoughts'],
  ...['prompt_cache_key', 'prompt_cache_retention', 'prompt_cache_options'],
  ...['context_management', 'anthropic_beta'],
  ...['service_tier', 'user', 'metadata'],
  // The gateway does these itself.
  ...['stop', 'stop_sequences', 'truncation'],
]);

/** Where dialects keep settings. Nothing else is entered, so a property of a schema is never taken for one. */
const GROUPS = new Set([
  ...['generation_config', 'thinking_config', 'inference_config', 'additional_model_request_fields'],
  ...['reasoning', 'thinking', 'text', 'output_config'],
]);

export const snakeCase = (text: string) => text.replace(/(?<=[a-z])([A-Z])/g, '_$1').toLowerCase();

export function settingsIn(body: JsonObject, parent: readonly string[] = []): Setting[] {
  return Object.entries(body).flatMap(([key, value]) => {
    if (value === undefined) return [];
    const setting = { path: [...parent, key], name: snakeCase(key), value };
    return GROUPS.has(setting.name) && isJsonObject(value)
      ? [setting, ...settingsIn(value, setting.path)]
      : [setting];
  });
}

/** To forbid parallel calls restricts the tools; to allow them is the default. */
export const isOptional = ({ name, value }: Setting): boolean =>
  OPTIONAL.has(name) || (name === 'parallel_tool_calls' && value === true);

export const isOutputLimit = ({ name, value }: Setting): boolean =>
  /^max_(output_|completion_)?tokens$/.test(name) && typeof value === 'number';

export function valueAt(body: unknown, path: readonly string[]): unknown {
  return path.reduce((value, key) => (isJsonObject(value) ? value[key] : undefined), body);
}

/** A copy with another value at the path. A group that is left with nothing goes too. */
export function withValue(
  body: JsonObject,
  [key = '', ...rest]: readonly string[],
  value: unknown,
): JsonObject {
  if (rest.length === 0) return { ...body, [key]: value };
  const group = withValue(isJsonObject(body[key]) ? body[key] : {}, rest, value);
  return { ...body, [key]: Object.values(group).some((member) => member !== undefined) ? group : undefined };
}
