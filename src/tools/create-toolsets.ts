import { Agent, type Dispatcher } from 'undici';
import type { Config } from '../config/schema.ts';
import type { McpToolsetConfig, ToolsetConfig } from '../config/sections/toolsets.ts';
import { didYouMean } from '../config/suggest.ts';
import type { Clock } from '../protocol/clock.ts';
import type { Logger } from '../telemetry/logger.ts';
import { agentTool } from './agent.ts';
import { askTool } from './ask.ts';
import { createClientPolicies } from './client/client-policies.ts';
import { completeTools } from './complete-tools.ts';
import { demoRefund } from './demo.ts';
import { faultIn } from './fault-location.ts';
import { configuredEndpoint, requestedEndpoint } from './mcp/endpoint.ts';
import { mcpToolset } from './mcp/mcp-toolset.ts';
import { createServerPool, type ServerPool } from './mcp/pool.ts';
import { draftFromDefinition } from './module/draft-from-definition.ts';
import { createPolicies, type Policies } from './policy.ts';
import type { ToolsetSettings } from './rules/checked-policy.ts';
import { type Finding, logFindings } from './rules/findings.ts';
import type { Toolset, Toolsets } from './tool.ts';
import type { ToolDraft } from './tool-draft.ts';

const REQUESTED_SERVERS_KEPT = 64;

interface Resources {
  config: Config;
  clock: Clock;
  log: Logger;
  dispatcher: Dispatcher;
  servers: ServerPool;
  report(finding: Finding): void;
}

/**
 * Loads and checks every configured toolset. An MCP server is not contacted until a request needs it.
 * Mistakes in rules go to `report`, or else to the log.
 */
export async function createToolsets(
  config: Config,
  { clock, log, report = logFindings(log) }: { clock: Clock; log: Logger; report?: Resources['report'] },
): Promise<Toolsets> {
  const serverOptions = { clock, log, resultBytes: config.limits.tool_result };
  const servers = createServerPool(Number.POSITIVE_INFINITY, { ...serverOptions, mayAsk: true });
  // A caller's own server could put any form before a reviewer, and any schema before the gateway.
  const requestedServers = createServerPool(REQUESTED_SERVERS_KEPT, { ...serverOptions, mayAsk: false });
  // Each tool has its own time-out.
  const dispatcher = new Agent({ headersTimeout: 0, bodyTimeout: 0 });
  const noPolicies = createPolicies({ '*': null });

  const resources = { config, clock, log, report, dispatcher, servers };
  const clientPolicies = createClientPolicies(resources);
  const toolsets = await loadToolsets(resources);

  return {
    named: (name) => toolsets.get(name),
    clientPolicies,
    atUrl(declaration) {
      const endpoint = requestedEndpoint(declaration, config.mcp.allowed_urls);
      const { origin, pathname } = new URL(endpoint.url);
      return mcpToolset(settingsOf(declaration.server_label, noPolicies, resources), {
        withServer: requestedServers.at(endpoint),
        address: ['mcp', origin + pathname],
        isRequested: true,
      });
    },
    async close() {
      await Promise.all([servers.close(), requestedServers.close(), dispatcher.destroy()]);
    },
  };
}

async function loadToolsets(resources: Resources): Promise<Map<string, Toolset>> {
  const { toolsets: sections, directory } = resources.config;
  async function load(): Promise<Map<string, Toolset>> {
    const toolsets = new Map<string, Toolset>();
    for (const [name, section] of Object.entries(sections)) {
      try {
        toolsets.set(name, await createToolset(name, section, resources));
      } catch (error) {
        throw faultIn(`Toolset "${name}"${section.type === 'module' ? ` (${section.path})` : ''}`, error);
      }
    }
    return toolsets;
  }

  const paths = Object.values(sections).flatMap((section) => (section.type === 'module' ? section.path : []));
  if (paths.length === 0) return load();
  const { moduleFile } = await import('./module/load-module.ts');
  const { withCurrentFiles } = await import('./module/current-files.ts');
  const files = paths.map((path) => moduleFile(path, directory));
  return withCurrentFiles(files, resources, load);
}

function settingsOf(name: string, policies: Policies, { config, log, report }: Resources): ToolsetSettings {
  return { name, policies, log, report, timeoutMs: config.limits.tool_timeout };
}

async function createToolset(name: string, section: ToolsetConfig, resources: Resources): Promise<Toolset> {
  const { config, servers } = resources;
  const settings = settingsOf(name, createPolicies(section.approval), resources);
  if (section.type !== 'mcp') return fixedToolset(await draftsOf(name, section, resources), settings);
  const withServer = servers.at(configuredEndpoint(section, config.directory));
  const address = ['mcp', section.url ?? [section.command, section.args ?? []]];
  return mcpToolset(
    { ...settings, timeoutMs: section.timeout ?? settings.timeoutMs },
    { withServer, address },
  );
}

async function draftsOf(
  name: string,
  section: Exclude<ToolsetConfig, McpToolsetConfig>,
  resources: Resources,
): Promise<ToolDraft[]> {
  const { config } = resources;
  switch (section.type) {
    case 'module':
      return (await import('./module/load-module.ts')).loadModule(section.path, config.directory);
    case 'http':
      return (await import('./http/http-tools.ts')).httpTools(name, section, resources);
    case 'ask':
      return Object.entries(section.tools).map(([tool, written]) => askTool(tool, written));
    case 'agent':
      return [agentTool(name, section)];
    case 'demo':
      return [draftFromDefinition(demoRefund, ['demo'])];
  }
}

function fixedToolset(drafts: ToolDraft[], settings: ToolsetSettings): Toolset {
  const names = drafts.map(({ name }) => name);
  const repeated = names.find((name, index) => names.indexOf(name) !== index);
  if (repeated) throw new Error(`two tools are named "${repeated}"`);
  const [stray] = settings.policies.strays(names);
  if (stray !== undefined)
    throw new Error(
      `approval.${stray} names no tool; there are ${names.join(', ')}${didYouMean(stray, names)}`,
    );
  const tools = completeTools(drafts, settings);
  return { tools: async () => tools };
}
