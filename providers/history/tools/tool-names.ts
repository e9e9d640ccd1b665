import { createToolNamer } from '../stable-names.ts';
import type { BuiltIn } from './built-in-tools.ts';

/** A tool as the client knows it. */
export interface DeclaredTool {
  name: string;
  namespace?: string;
  custom?: boolean;
  builtIn?: BuiltIn;
}

export type ToolNames = ReturnType<typeof createToolNames>;

/** The one function name under which the provider knows each tool, and the way back. */
export function createToolNames(fits: RegExp) {
  const nextName = createToolNamer(fits);
  const byIdentity = new Map<string, string>();
  const declared = new Map<string, DeclaredTool>();

  return {
    declared: declared as ReadonlyMap<string, DeclaredTool>,
    nameOf(tool: DeclaredTool): string {
      const identity = tool.builtIn ? tool.name : JSON.stringify([tool.namespace ?? '', tool.name]);
      let name = byIdentity.get(identity);
      if (name === undefined) {
        name = nextName(tool.namespace ? `${tool.namespace}__${tool.name}` : tool.name);
        byIdentity.set(identity, name);
        declared.set(name, tool);
      }
      return name;
    },
  };
}
