import { toSeconds } from '../protocol/clock.ts';
import { conversationIdOf } from '../protocol/conversation.ts';
import { type JsonObject, withoutUndefined } from '../protocol/json.ts';
import type { Settings } from '../protocol/request.ts';
import type { ResponseObject } from '../protocol/response.ts';
import { type RequestTool, type ToolChoice, withoutCredentials } from '../protocol/tools.ts';

/** A response with no output yet: the request's settings, with every default spelt out. */
export function newResponse(
  id: string,
  settings: Settings,
  now: number,
  warnings: string[] = [],
): ResponseObject {
  const conversation = conversationIdOf(settings);
  return {
    id,
    object: 'response',
    created_at: toSeconds(now),
    completed_at: null,
    status: 'in_progress',
    incomplete_details: null,
    error: null,
    model: settings.model ?? settings.models?.[0] ?? '',
    previous_response_id: settings.previous_response_id ?? null,
    instructions: settings.instructions ?? null,
    output: [],
    tools: settings.tools.map(echoTool),
    tool_choice: echoToolChoice(settings.tool_choice ?? 'auto'),
    truncation: settings.truncation ?? 'disabled',
    parallel_tool_calls: settings.parallel_tool_calls ?? true,
    text: echoText(settings.text),
    top_p: settings.top_p ?? 1,
    presence_penalty: settings.presence_penalty ?? 0,
    frequency_penalty: settings.frequency_penalty ?? 0,
    top_logprobs: settings.top_logprobs ?? 0,
    temperature: settings.temperature ?? 1,
    reasoning: echoReasoning(settings.reasoning),
    usage: null,
    max_output_tokens: settings.max_output_tokens ?? null,
    max_tool_calls: settings.max_tool_calls ?? null,
    store: settings.store ?? true,
    background: settings.background ?? false,
    service_tier: settings.service_tier ?? 'default',
    metadata: settings.metadata ?? {},
    safety_identifier: settings.safety_identifier ?? null,
    prompt_cache_key: settings.prompt_cache_key ?? null,
    prompt_cache_retention: settings.prompt_cache_retention,
    prompt_cache_options: settings.prompt_cache_options,
    user: settings.user,
    conversation: conversation === undefined ? undefined : { id: conversation },
    prompt: settings.prompt,
    access_programs: null,
    gateway: {
      attempts: [],
      steps: 0,
      tool_calls: [],
      cost_usd: 0,
      warnings: [...warnings, ...ignoredOptions(settings)],
    },
  };
}

/** The gateway writes its own stream, pads no event, and starts a background response as soon as it can. */
function ignoredOptions({ stream_options = {}, background_options = {} }: Settings): string[] {
  const named = (field: string, options: JsonObject) =>
    Object.entries(options)
      .filter(([option, value]) => value && value !== 'soonest' && option !== 'include_usage')
      .map(([option]) => `\`${field}.${option}\` was ignored: the gateway does not have it.`);
  return [...named('stream_options', stream_options), ...named('background_options', background_options)];
}

function echoTool(tool: RequestTool): JsonObject {
  if (tool.type === 'function')
    return { description: null, parameters: null, strict: null, ...withoutUndefined(tool) };
  if (tool.type !== 'mcp') return tool;
  return withoutCredentials(tool);
}

function echoToolChoice(choice: ToolChoice): ToolChoice {
  return typeof choice === 'object' && choice.type === 'allowed_tools' ? { mode: 'auto', ...choice } : choice;
}

function echoReasoning(reasoning: Settings['reasoning']): ResponseObject['reasoning'] {
  if (!reasoning) return { effort: null, summary: null };
  return { ...reasoning, effort: reasoning.effort ?? null, summary: reasoning.summary ?? null };
}

function echoText(text: Settings['text']): JsonObject {
  if (!text) return { format: { type: 'text' } };
  const format = text.format ?? { type: 'text' };
  const defaults = format.type === 'json_schema' && { name: 'response', description: null, strict: false };
  return { ...text, format: { ...defaults, ...format } };
}
