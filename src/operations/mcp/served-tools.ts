import type { Caller } from '../../access/keyring.ts';
import { GatewayError } from '../../protocol/errors.ts';
import { newThread, type RunState } from '../../records/run-state.ts';
import { loadRegistry, type ToolRegistry } from '../../run/calls/tool-registry.ts';
import { servedTo } from '../../run/calls/toolset-access.ts';
import type { Needs } from '../../run/services.ts';
import type { Tool } from '../../tools/tool.ts';

/** The toolsets at `/mcp`, or at `/mcp/NAME`, for this key. One that it may not use is as if it were not there. */
export function toolsetsAt({ config }: Needs<'config'>, caller: Caller, name: string | undefined): string[] {
  if (config.mcp.serve.length === 0)
    throw new GatewayError('not_found', 'This gateway serves no toolset over MCP. List some in `mcp.serve`.');
  const served = servedTo(config, caller);
  if (name === undefined) return served;
  if (served.includes(name)) return [name];
  const message = `No toolset ${JSON.stringify(name)} is served to the key '${caller.name}'. It has: ${served.join(', ') || 'none'}.`;
  throw new GatewayError('not_found', message);
}

/** The state of a run that has these toolsets, no model and no call yet. It outlives its client. */
export function stateWithoutModel({ name, fingerprint }: Caller, attached: string[]): RunState {
  const settings = { tools: [], extra: {}, metadata: { via: 'mcp' } };
  return {
    caller: { name, fingerprint },
    thread: newThread({ settings, attached, alias: null, addedTools: [], history: [] }),
    totals: { toolCalls: 0, tokens: 0, costUsd: 0 },
    callIdsMinted: 0,
    holdMs: 0,
    foreground: false,
    lineage: { inherited: { history: 0, tools: 0 }, diverged: true, itemIds: [], suspensions: [] },
    secrets: {},
  };
}

/** The tools, under the names that a model would see. A toolset that is down fails alone, unless all are. */
export async function loadServedTools(
  services: Needs<'config' | 'toolsets'>,
  caller: Caller,
  toolsets: string[],
): Promise<ToolRegistry> {
  const state = stateWithoutModel(caller, toolsets);
  const registry = await loadRegistry({ services, caller, state }, state.thread);
  if (registry.serverTools.length === 0) throwIfIncomplete(registry);
  return registry;
}

/** `TOOLSET__TOOL` always works, for a client may have listed the tool while another had its name. */
export function toolNamed(registry: ToolRegistry, name: string): Tool | undefined {
  const found =
    registry.byWireName(name) ??
    registry.serverTools.find(({ tool }) => `${tool.toolset}__${tool.name}` === name);
  if (!found) throwIfIncomplete(registry);
  return found?.tool;
}

function throwIfIncomplete({ warnings }: ToolRegistry): void {
  if (warnings.length > 0) throw new GatewayError('toolset_unavailable', warnings.join(' '));
}
