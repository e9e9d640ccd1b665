import { toolsMeantBy } from '../config/suggest.ts';
import type { McpTool, ToolFilter } from '../protocol/tools.ts';
import { alwaysAsking } from '../tools/rules/judge.ts';
import type { Tool } from '../tools/tool.ts';

const MOST_STRAYS = 20;

/** A toolset's tools as a request declares them: narrowed, and with more approvals, never fewer. */
export function asDeclared(tools: readonly Tool[], declaration: McpTool): Tool[] {
  const { allowed_tools: allowed } = declaration;
  const filter = Array.isArray(allowed) ? { tool_names: allowed } : allowed;
  const misspelt = misspeltIn(declaration, tools);
  return tools
    .filter((tool) => !filter || matches(filter, tool))
    .map((tool) =>
      requiresApproval(declaration, tool) || misspelt.includes(tool.name)
        ? { ...tool, rules: alwaysAsking(tool.rules) }
        : tool,
    );
}

function requiresApproval({ require_approval: required, server_url }: McpTool, tool: Tool): boolean {
  if (typeof required === 'string') return required === 'always';
  if (required?.always && matches(required.always, tool)) return true;
  if (required?.never && !isEmpty(required.never) && matches(required.never, tool)) return false;
  // Listing only the exempt tools asks for approval of the others.
  return server_url !== undefined || Boolean(required?.never && !required.always);
}

/** The tools that a request probably meant to have approved, by a name that is no tool's. */
function misspeltIn({ require_approval: required }: McpTool, tools: readonly Tool[]): string[] {
  if (typeof required === 'string') return [];
  const names = tools.map(({ name }) => name);
  const { always, never } = required ?? {};
  const strays = always?.tool_names?.filter((name) => !names.includes(name)) ?? [];
  // Each is compared with every tool, and a request may list any number.
  const meant = strays.slice(0, MOST_STRAYS).flatMap((name) => toolsMeantBy(name, names));
  return meant.filter((name) => !never?.tool_names?.includes(name));
}

const isEmpty = (filter: ToolFilter) => filter.tool_names === undefined && filter.read_only === undefined;

function matches({ tool_names, read_only }: ToolFilter, tool: Tool): boolean {
  return (tool_names?.includes(tool.name) ?? true) && (read_only ?? tool.readOnly) === tool.readOnly;
}
