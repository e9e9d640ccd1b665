import type { CustomTool, FunctionTool, ModelTool, ModelToolChoice } from '../../src/protocol/tools.ts';
import type { ModelRequest } from '../../src/routing/provider.ts';
import { createToolNamer } from '../history/stable-names.ts';
import { toFunctionSchema } from '../parameters/function-schema.ts';
import { strictWherePossible } from '../parameters/strict-schema.ts';
import type { ResponsesCapabilities } from './models.ts';

export const TOOL_NAME = /^[\w-]{1,64}$/;

export type Aliases = ReturnType<typeof createAliases>;

/** The names under which the provider knows tools and namespaces: their own, wherever those fit. */
export function createAliases() {
  const nextAlias = createToolNamer(TOOL_NAME);
  const aliases = new Map<string, string>();
  const originals = new Map<string, string>();

  function aliasOf(name: string): string {
    const alias = aliases.get(name) ?? nextAlias(name);
    aliases.set(name, alias);
    originals.set(alias, name);
    return alias;
  }

  return {
    originalOf: (alias: string) => originals.get(alias),
    rename<Named extends { name?: string; namespace?: string }>(named: Named): Named {
      const { name, namespace } = named;
      return {
        ...named,
        ...(name && { name: aliasOf(name) }),
        ...(namespace && { namespace: aliasOf(namespace) }),
      };
    },
  };
}

interface Target {
  can: ResponsesCapabilities;
  aliases: Aliases;
  notes: string[];
}

export function toTools(
  { tools, toolChoice }: ModelRequest,
  target: Target,
): { tools?: ModelTool[]; tool_choice?: ModelToolChoice } {
  if (tools.length === 0) return {};
  return {
    tools: tools.map((tool) => toTool(tool, target)),
    tool_choice: typeof toolChoice === 'object' ? target.aliases.rename(toolChoice) : toolChoice,
  };
}

function toTool(tool: ModelTool, target: Target): ModelTool {
  if (tool.type === 'function' || tool.type === 'custom') return toCallable(tool, target);
  if (tool.type !== 'namespace') return tool;
  return {
    ...target.aliases.rename(tool),
    description: tool.description ?? '',
    tools: tool.tools.map((member) => toCallable(member, target)),
  };
}

function toCallable(tool: FunctionTool | CustomTool, { can, aliases, notes }: Target) {
  if (tool.type === 'custom' || !tool.parameters) return aliases.rename(tool);
  const owner = `the tool \`${tool.name}\``;
  const parameters = can.openai_checks ? toFunctionSchema(owner, tool.parameters, notes) : tool.parameters;
  const strict = can.strict_subset ? strictWherePossible(owner, parameters, tool.strict, notes) : tool.strict;
  return aliases.rename({ ...tool, parameters, strict });
}
