import type { ModelParameters } from '../../src/protocol/request.ts';
import type { BuiltInTool } from '../../src/protocol/tools.ts';
import type { ModelRequest } from '../../src/routing/provider.ts';
import type { Conversation } from '../history/conversation.ts';
import { ignoredWarning, warnAboutIgnored } from './ignored-parameters.ts';

const SOURCES_IGNORED = ignoredWarning('include: web_search_call.action.sources');

const SEARCH_DEFAULTS = new Map<string, unknown>([
  ['search_context_size', 'medium'],
  ['external_web_access', true],
]);

export interface Honoured {
  parameters: readonly (keyof ModelParameters)[];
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
