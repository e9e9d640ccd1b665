import type { Caller } from '../../access/keyring.ts';
import { canonicalJson, withoutUndefined } from '../../protocol/json.ts';
import type { Settings } from '../../protocol/request.ts';
import { type McpTool, type RequestTool, withoutCredentials } from '../../protocol/tools.ts';
import type { Needs } from '../../run/services.ts';
import { parametersOf } from '../../run/step.ts';
import { stricterOf } from '../../run/stop.ts';
import type { StoredRun } from '../../run/stored/load.ts';
import type { Amendment } from '../../run/stored/successor.ts';

const isToolset = (tool: RequestTool): tool is McpTool => tool.type === 'mcp';

/**
 * What a request that answers a suspension changes in its run. As at OpenAI, the caller may change its mind,
 * but which toolsets the run has, and where they are, stays as it was stored. Throws if no model could serve it.
 */
export function changedSettings(
  { router }: Needs<'router'>,
  request: { by: Caller; given: Settings },
  { caller: owner, state }: StoredRun,
): Amendment {
  const { by, given } = request;
  const stored = state.thread.settings;
  if (by.name !== owner.name)
    return {
      warnings: [`The run goes on with the settings of the key '${owner.name}', not this request's.`],
    };

  const { model, models, model_routing_config, provider, instructions, metadata, store } = given;
  const { tool_choice, max_tool_calls } = given;
  const changes: Partial<Settings> = {
    ...parametersOf(given),
    ...withoutUndefined({ provider, instructions, metadata, store, tool_choice, max_tool_calls }),
    ...((model ?? models ?? model_routing_config) && { model, models, model_routing_config }),
    stop_when: stricterOf(stored.stop_when, given.stop_when),
    tools: given.tools.length > 0 ? toolsOf(given, stored) : stored.tools,
    extra: { ...stored.extra, ...given.extra },
    ...(stored.claude &&
      given.reasoning && { claude: { ...stored.claude, thinking: undefined, effort: undefined } }),
  };
  router.explain({ ...stored, ...changes }, owner.allowed_models);
  return {
    ...changes,
    warnings: fixedFields(given, { ...stored, context: state.secrets.given }).map(keptAsStored),
  };
}

function toolsOf(given: Settings, stored: Settings): RequestTool[] {
  const toolsets = stored.tools.filter(isToolset).map((toolset) => {
    const again = given.tools.filter(isToolset).find((tool) => tool.server_label === toolset.server_label);
    const { allowed_tools, require_approval } = again ?? {};
    return { ...toolset, ...withoutUndefined({ allowed_tools, require_approval }) };
  });
  return [...given.tools.filter((tool) => !isToolset(tool)), ...toolsets];
}

/** A token may expire while a person decides, so the run's own key can bring a new one for the same address. */
export function renewCredentials(by: Caller, given: Settings, { caller, state }: StoredRun): void {
  if (by.name !== caller.name) return;
  for (const { server_label, server_url, authorization, headers } of given.tools.filter(isToolset)) {
    const server = state.secrets.servers?.find((own) => own.server_label === server_label);
    if (server && server.server_url === server_url)
      Object.assign(server, withoutUndefined({ authorization, headers }));
  }
}

/** The fields in which a request tries to change what cannot change. */
function fixedFields(given: Settings, stored: Settings): string[] {
  const differ = (one: unknown, other: unknown) => canonicalJson(one) !== canonicalJson(other);
  const placesOf = ({ tools }: Settings) =>
    tools
      .filter(isToolset)
      .map(withoutCredentials)
      .map((tool) => `${tool.server_label} ${tool.server_url}`)
      .sort();
  const hasOtherToolsets = given.tools.length > 0 && differ(placesOf(given), placesOf(stored));
  const others = (['hold', 'session_id', 'context', 'context_management'] as const).filter(
    (name) => given[name] !== undefined && differ(given[name], stored[name] ?? null),
  );
  return [...(hasOtherToolsets ? ['toolsets'] : []), ...others];
}

const keptAsStored = (field: string) =>
  `A suspended run keeps its ${field}; this request's change was not made.`;
