import type { ModelParameters } from '../../src/protocol/request.ts';
import type { BuiltInTool } from '../../src/protocol/tools.ts';
import type { ModelRequest } from '../../src/routing/provider.ts';
import type { Conversation } from '../history/conversation.ts';

type Name = keyof ModelParameters;

export const INCLUDE_LOGPROBS = 'message.output_text.logprobs';
const INCLUDE_SEALED_REASONING = 'reasoning.encrypted_content';

/** When leaving a parameter out takes nothing from the caller. */
const CHANGES_NOTHING: { [Key in Name]?: (parameters: ModelParameters, request: ModelRequest) => boolean } = {
  temperature: ({ temperature }) => temperature === 1,
  top_p: ({ top_p }) => top_p === 1,
  presence_penalty: ({ presence_penalty }) => presence_penalty === 0,
  frequency_penalty: ({ frequency_penalty }) => frequency_penalty === 0,
  top_logprobs: ({ top_logprobs }) => top_logprobs === 0,
  parallel_tool_calls: ({ parallel_tool_calls }, { tools }) => parallel_tool_calls || tools.length === 0,
  reasoning: ({ reasoning }) => (reasoning?.effort ?? 'none') === 'none',
  text: ({ text }) => (text?.format?.type ?? 'text') === 'text' && (text?.verbosity ?? 'medium') === 'medium',
  service_tier: ({ service_tier }) => service_tier === 'auto' || service_tier === 'default',
  prompt_cache_retention: ({ prompt_cache_retention }) => /^in.memory$/.test(prompt_cache_retention ?? ''),
  // The gateway truncates by itself.
  truncation: () => true,
};

export function ignoredWarning(name: string): string {
  return `\`${name}\` was ignored: this model does not take it.`;
}

/** A warning for each parameter and unknown field that the caller set to some effect and the target does not get. */
export function warnAboutIgnored(request: ModelRequest, honoured: readonly Name[]): string[] {
  const { parameters, extra } = request;
  const ignored: string[] = [];
  for (const name of Object.keys(parameters) as Name[]) {
    if (parameters[name] === undefined || honoured.includes(name)) continue;
    if (name === 'include') ignored.push(...ignoredIncludes(parameters.include ?? [], honoured));
    else if (!CHANGES_NOTHING[name]?.(parameters, request)) ignored.push(name);
  }
  if (!ignored.includes('reasoning')) ignored.push(...ignoredReasoningOptions(parameters.reasoning));
  // The gateway stops at `stop` by itself.
  for (const name of Object.keys(extra)) if (extra[name] != null && name !== 'stop') ignored.push(name);
  return ignored.map(ignoredWarning);
}

/** Such as `mode` and `context`, which only a Responses provider has. */
function ignoredReasoningOptions(reasoning: ModelParameters['reasoning'] = {}): string[] {
  return Object.entries(reasoning)
    .filter(([option, value]) => option !== 'effort' && option !== 'summary' && value !== 'auto')
    .map(([option]) => `reasoning.${option}`);
}

function ignoredIncludes(include: string[], honoured: readonly Name[]): string[] {
  return [...new Set(include)]
    .filter((entry) => entry !== INCLUDE_SEALED_REASONING)
    .filter((entry) => entry !== INCLUDE_LOGPROBS || !honoured.includes('top_logprobs'))
    .map((entry) => `include: ${entry}`);
}

const SOURCES_IGNORED = ignoredWarning('include: web_search_call.action.sources');

const SEARCH_DEFAULTS = new Map<string, unknown>([
  ['search_context_size', 'medium'],
  ['external_web_access', true],
]);

export interface Honoured {
  parameters: readonly Name[];
  searchOptions: readonly string[];
}

/** The first warnings of a provider that has no verbosity, and whose searches always list their sources. */
export function warnAboutUnused(
  request: ModelRequest,
  conversation: Conversation,
  honoured: Honoured,
): string[] {
  const { webSearch } = conversation;
  const verbosity = request.parameters.text?.verbosity ?? 'medium';
  const unused = [
    ...(verbosity === 'medium' ? [] : ['text.verbosity']),
    ...(webSearch ? unusedOptions(webSearch, honoured.searchOptions) : []),
  ];
  return [
    ...conversation.warnings,
    ...warnAboutIgnored(request, honoured.parameters).filter(
      (text) => !webSearch || text !== SOURCES_IGNORED,
    ),
    ...unused.map(ignoredWarning),
  ];
}

function unusedOptions(search: BuiltInTool, honoured: readonly string[]): string[] {
  return Object.entries(search)
    .filter(([name, value]) => name !== 'type' && value != null && value !== SEARCH_DEFAULTS.get(name))
    .filter(([name]) => !honoured.includes(name))
    .map(([name]) => `web_search.${name}`);
}
