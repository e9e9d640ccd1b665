import type { ModelTool, ModelToolChoice } from '../../src/protocol/tools.ts';
import type { ModelRequest } from '../../src/routing/provider.ts';
import { createToolNamer } from '../history/stable-names.ts';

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

export function toTools(
  { tools, toolChoice }: ModelRequest,
  aliases: Aliases,
): { tools?: ModelTool[]; tool_choice?: ModelToolChoice } {
  if (tools.length === 0) return {};
  return {
    tools: tools.map((tool) => toTool(tool, aliases)),
    tool_choice: typeof toolChoice === 'object' ? aliases.rename(toolChoice) : toolChoice,
  };
}

function toTool(tool: ModelTool, { rename }: Aliases): ModelTool {
  if (tool.type === 'function' || tool.type === 'custom') return rename(tool);
  if (tool.type !== 'namespace') return tool;
  return { ...rename(tool), description: tool.description ?? '', tools: tool.tools.map(rename) };
}
