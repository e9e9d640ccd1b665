import type { Caller } from '../../access/keyring.ts';
import type { Config } from '../../config/schema.ts';
import { GatewayError } from '../../protocol/errors.ts';
import type { McpTool } from '../../protocol/tools.ts';
import type { RunState, Thread } from '../../records/run-state.ts';
import type { Toolset } from '../../tools/tool.ts';
import type { Needs } from '../services.ts';

export interface ToolsetUser {
  services: Needs<'config' | 'toolsets'>;
  caller: Caller;
  state: RunState;
}

export const declarationsOf = ({ settings }: Thread): McpTool[] =>
  settings.tools.filter((tool) => tool.type === 'mcp');

const isForTenant = ({ toolsets }: Config, label: string, tenant: string): boolean =>
  toolsets[label]?.tenants?.includes(tenant) ?? true;

/** Those of the operator's toolsets that a tenant gets, as an alias or a sub-agent may serve several. */
export const attachedFor = (config: Config, tenant: string, labels: string[]): string[] =>
  [...new Set(labels)].filter((label) => isForTenant(config, label, tenant));

/** The toolsets that a key may call over MCP. */
export function servedTo(config: Config, { tenant, toolsets, allowed_toolsets }: Caller): string[] {
  const isAllowed = (label: string) =>
    toolsets.includes(label) || (allowed_toolsets?.includes(label) ?? true);
  return attachedFor(config, tenant, config.mcp.serve).filter(isAllowed);
}

/** The toolset that `label` means in this thread. Throws if it is not there, or not the caller's to use. */
export function openToolset(
  { services, caller, state }: ToolsetUser,
  thread: Thread,
  label: string,
): Toolset {
  const declared = declarationsOf(thread).some((tool) => tool.server_label === label);
  const own = declared ? state.secrets.servers?.find((server) => server.server_label === label) : undefined;
  // What the operator attached needs no permission.
  const isChosen = own !== undefined || (declared && !thread.attached.includes(label));
  if (isChosen && caller.allowed_toolsets && (own || !caller.allowed_toolsets.includes(label))) {
    const what = own ? 'name its own MCP servers' : `use the toolset ${JSON.stringify(label)}`;
    throw new GatewayError('permission_denied', `The key '${caller.name}' may not ${what}.`, {
      param: 'tools',
    });
  }
  if (own?.server_url !== undefined) return services.toolsets.atUrl({ ...own, server_url: own.server_url });

  const { config } = services;
  if (!isForTenant(config, label, caller.tenant)) {
    const message = `The tenant '${caller.tenant}' may not use the toolset ${JSON.stringify(label)}.`;
    throw new GatewayError('permission_denied', message, { param: 'tools' });
  }
  const toolset = services.toolsets.named(label);
  if (toolset) return toolset;
  const known = attachedFor(config, caller.tenant, caller.allowed_toolsets ?? Object.keys(config.toolsets));
  const message = `There is no toolset ${JSON.stringify(label)}. The gateway has: ${known.join(', ') || 'none'}.`;
  throw new GatewayError('toolset_not_found', message, { param: 'tools' });
}
