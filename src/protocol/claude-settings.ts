import type { ContentPart } from './content.ts';
import type { JsonObject } from './json.ts';

/**
 * What a Messages request says that the Responses API has no words for. It travels beside the history and the
 * parameters, which hold the nearest thing, so a dialect that does not serve Claude cannot pass any of it on.
 */
export interface ClaudeSettings {
  /** The instructions, in the blocks that they came in. */
  system?: string[];
  cache?: { marks: CacheMark[]; lastBlock: PromptBlock };
  thinking?: Thinking;
  effort?: string;
  /** Of `context_management`: how the provider is to prune the history. */
  contextEdits?: ContextEdit[];
  betas?: string[];
  toolSearch?: ToolSearch;
  /** The web search's `max_uses`. Every dialect gets it as `max_tool_calls`. */
  maxSearches?: number;
}

/** The tools with `defer_loading`, which the caller's own search finds. */
export interface ToolSearch {
  deferred: string[];
  /** Not found yet, and so not among the request's tools. */
  unloaded: { name: string; description?: string; parameters: JsonObject }[];
  /** The results that consist of `tool_reference` blocks. */
  found: { callId: string; names: string[] }[];
}

type Thinking =
  | { type: 'enabled'; budget_tokens: number; display?: ThinkingDisplay }
  | { type: 'adaptive'; display?: ThinkingDisplay }
  | { type: 'disabled' | 'between_tools' };

type ThinkingDisplay = 'summarized' | 'omitted' | 'updates';
export type ContextEdit = JsonObject & { type: string };
export type CacheLifetime = '5m' | '1h';

/** A block is found again by what it is, for the gateway adds tools and turns between the caller's own. */
export interface PromptBlock {
  section: 'tools' | 'system' | 'messages';
  label: string;
  /** How many blocks with this label come before it in its section. */
  repeat: number;
}

export interface CacheMark extends PromptBlock {
  ttl?: CacheLifetime;
}

/** A tool's label is its name. */
export const blockLabels = {
  call: (id: string) => `call ${id}`,
  result: (id: string) => `result ${id}`,
  text: (role: string, text: string) => `${role} ${text.length}`,
  part: (role: string, part: ContentPart) =>
    'text' in part && typeof part.text === 'string' ? blockLabels.text(role, part.text) : part.type,
};

/** What another model than Claude goes without. */
export function claudeOnlyWarnings(claude: ClaudeSettings): string[] {
  const { cache, thinking, effort, contextEdits, betas } = claude;
  const lost = Object.entries({
    cache_control: cache,
    'thinking.budget_tokens': thinking?.type === 'enabled',
    'output_config.effort': effort && (thinking?.type === 'disabled' || thinking?.type === 'between_tools'),
    context_management: contextEdits,
    'anthropic-beta': betas,
  });
  return lost.flatMap(([name, given]) => (given ? `\`${name}\` is kept only for Claude.` : []));
}
