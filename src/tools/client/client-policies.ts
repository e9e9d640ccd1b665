import type { Config } from '../../config/schema.ts';
import type { ApprovalMap } from '../../config/sections/toolsets.ts';
import { CLIENT_TOOLSET } from '../../protocol/calls.ts';
import type { JsonObject } from '../../protocol/json.ts';
import { createPolicies, type Policies } from '../policy.ts';
import { checkedPolicies, type ToolsetSettings } from '../rules/checked-policy.ts';
import { toSchema } from '../schema.ts';
import type { ClientPolicies, OfferedTool, Rule, Schema, Tool } from '../tool.ts';
import type { ToolDraft } from '../tool-draft.ts';
import { qualifiedName } from './offered-tools.ts';

/** A condition is CEL, which does not wait for anything. */
const CONDITION_TIMEOUT_MS = 60_000;

type Reporting = Pick<ToolsetSettings, 'log' | 'report'>;

/** Reads every `client_tools` of the configuration. Throws when a condition in one is faulty. */
export function createClientPolicies({
  config,
  log,
  report,
}: Reporting & { config: Config }): ClientPolicies {
  // By the map itself, since keys can change while a configuration is in force.
  const read = new WeakMap<ApprovalMap, Policies>();
  function settingsFor(owner: string, map: ApprovalMap | undefined): ToolsetSettings[] {
    if (!map) return [];
    const name = `${owner}.client_tools`;
    const policies = read.get(map) ?? createPolicies(map, name);
    read.set(map, policies);
    return [{ name, policies, log, report, timeoutMs: CONDITION_TIMEOUT_MS }];
  }

  for (const key of config.keys) settingsFor(`keys.${key.name}`, key.client_tools);
  const byAlias = new Map(
    Object.entries(config.models).flatMap(([alias, { client_tools }]) =>
      settingsFor(`models.${alias}`, client_tools).map((settings) => [alias, settings] as const),
    ),
  );

  return {
    of(key, aliases) {
      if (byAlias.size === 0 && !key.client_tools) return undefined;
      const ofAliases = byAlias.size > 0 ? [...new Set(aliases())] : [];
      const maps = [
        ...ofAliases.flatMap((alias) => byAlias.get(alias) ?? []),
        ...settingsFor(`keys.${key.name}`, key.client_tools),
      ];
      return maps.length > 0 ? (name, offered) => clientTool(name, offered, maps) : undefined;
    },
  };
}

/** A stored call's tool may no longer be offered, and is then judged by its name alone. */
export function clientTool(
  name: string,
  offered: readonly OfferedTool[],
  maps: ToolsetSettings[] = [],
): Tool {
  // A function may be named `a.b` beside the `b` of a namespace `a`. Then the rules of both apply.
  const named = offered.filter((each) => qualifiedName(each) === name);
  const tools = named.length > 0 ? named : [{ name, callType: 'function_call' }];
  const lists = maps.flatMap((settings) => tools.map((tool) => rulesFor(tool, offered, settings)));
  return {
    toolset: CLIENT_TOOLSET,
    name,
    description: '',
    input: schemaFrom(tools[0]?.parameters),
    action: { type: 'release', lists },
    rules: lists.flat(),
    readOnly: false,
    idempotent: false,
    timeoutMs: CONDITION_TIMEOUT_MS,
    address: CLIENT_TOOLSET,
    fingerprint: CLIENT_TOOLSET,
  };
}

const namesOf = (tool: OfferedTool) => [...new Set([qualifiedName(tool), tool.name])];

function rulesFor(tool: OfferedTool, offered: readonly OfferedTool[], settings: ToolsetSettings): Rule[] {
  const drafts = offered.flatMap((each) => namesOf(each).map((name) => draftOf(name, each)));
  const name = settings.policies.bestNameOf(namesOf(tool)) ?? tool.name;
  // The run ends as it releases a call, so only a grant can remember a yes.
  return checkedPolicies(
    drafts,
    settings,
  )(draftOf(name, tool)).map((rule) => ({
    ...rule,
    remember: rule.rememberMs !== undefined,
  }));
}

const draftOf = (name: string, { parameters }: OfferedTool): ToolDraft => ({
  name,
  description: '',
  input: schemaFrom(parameters),
  action: { type: 'release', lists: [] },
  address: CLIENT_TOOLSET,
});

/** Only a person's edit is checked against it, so it is compiled no sooner. One that cannot be accepts any. */
function schemaFrom(json: JsonObject = {}): Schema {
  return {
    json,
    async check(value) {
      try {
        return await toSchema(json).check(value);
      } catch {
        return { ok: true, value };
      }
    },
  };
}
