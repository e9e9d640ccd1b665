import type { Caller } from '../../access/keyring.ts';
import { isTrigger } from '../../history/context-window/summary.ts';
import { type ModelTurn, turnsIn } from '../../history/server-calls/turns.ts';
import { type Start, startOf } from '../../history/start.ts';
import { conversationIdOf } from '../../protocol/conversation.ts';
import { parseDuration } from '../../protocol/duration.ts';
import { GatewayError } from '../../protocol/errors.ts';
import { mintId, responseIdOf } from '../../protocol/ids.ts';
import type { Item } from '../../protocol/items.ts';
import type { Settings } from '../../protocol/request.ts';
import { type McpTool, withoutCredentials } from '../../protocol/tools.ts';
import { invalid, missing } from '../../protocol/validate.ts';
import { newThread, type RunState } from '../../records/run-state.ts';
import { attachedFor } from '../../run/calls/toolset-access.ts';
import { clientPolicyOf } from '../../run/client-tools/gate.ts';
import type { Needs } from '../../run/services.ts';
import { stricterOf } from '../../run/stop.ts';
import { storeUnavailable } from '../../store/unavailable.ts';
import type { RequestContext } from './load-context.ts';

/** A run that is yet to be admitted and started. */
export interface RunPlan extends RequestContext {
  id: string;
  createdAt: number;
  caller: Caller;
  state: RunState;
  /** Whether the gateway may run or withhold one of its calls. */
  hasToolsets: boolean;
  /** The earlier turns whose server calls its history may lack. */
  turns: ModelTurn[];
}

/** `hasStore` says whether the request could look for an earlier try of itself. */
export function planRun(
  services: Needs<'clock' | 'config' | 'router' | 'sealer' | 'toolsets'>,
  caller: Caller,
  context: RequestContext,
  hasStore: boolean,
): RunPlan {
  const { input, previous, conversation } = context;
  const { settings, warmUp } = context.continuation;
  services.router.explain(settings, caller.allowed_models);
  const start = startOf(services.sealer, caller.tenant, input, previous, conversation);
  const { state, hasToolsets } = newState(services, caller, settings, input, start);
  const { thread, lineage } = state;
  if (thread.history.every(isTrigger) && !settings.instructions && !warmUp) throw missing('input');
  // The store may be back by now, but this could be a retry whose first try has had effects.
  if (hasToolsets && !hasStore) throw storeUnavailable('the gateway has no connection to it');

  const { turns, next } = turnsIn(thread.history, lineage.inherited.history, {
    outstanding: conversation?.outstanding,
    hasToolsets,
  });
  lineage.place = next;
  const createdAt = services.clock.now();
  const id = mintId('resp', createdAt, previous?.id ?? conversationIdOf(settings) ?? next?.after);
  return { id, createdAt, caller, state, hasToolsets, turns: hasStore ? turns : [], ...context };
}

/** A new run: the request, with what its alias and its key add. */
function newState(
  services: Needs<'config' | 'router' | 'toolsets'>,
  caller: Caller,
  given: Settings,
  input: Item[],
  start: Start,
): Pick<RunPlan, 'state' | 'hasToolsets'> {
  const { router, config } = services;
  const [aliasName] = router.aliasesOf(given, caller.allowed_models);
  const alias = aliasName === undefined ? undefined : config.models[aliasName];
  const attached = attachedFor(config, caller.tenant, [...(alias?.toolsets ?? []), ...caller.toolsets]);
  const declared = given.tools.filter((tool) => tool.type === 'mcp');
  checkDeclarations(declared, attached);

  const { context, ...settings } = given;
  const servers = declared.filter((tool) => tool.server_url !== undefined);
  settings.tools = given.tools.map((tool) => (tool.type === 'mcp' ? withoutCredentials(tool) : tool));
  settings.stop_when = stricterOf(alias?.stop_when, given.stop_when);
  const { history, tools: addedTools, servedBy, ...lineage } = start;
  const thread = newThread({ settings, attached, alias: aliasName ?? null, addedTools, history, servedBy });
  const hasToolsets = attached.length + declared.length > 0 || !!clientPolicyOf(services, caller, thread);
  const state = {
    caller: { name: caller.name, fingerprint: caller.fingerprint },
    thread,
    totals: { toolCalls: 0, tokens: 0, costUsd: 0 },
    callIdsMinted: 0,
    holdMs: hasToolsets ? (requestedHold(given, config.limits.hold) ?? caller.hold ?? alias?.hold ?? 0) : 0,
    foreground: !given.background,
    lineage: { itemIds: ownIds(input), suspensions: [], ...lineage },
    secrets: { given: context, servers: servers.length > 0 ? servers : undefined },
  };
  return { state, hasToolsets };
}

function checkDeclarations(declared: McpTool[], attached: string[]): void {
  const labels = new Set<string>();
  for (const { server_label: label, server_url } of declared) {
    const isTaken = labels.has(label) || (server_url !== undefined && attached.includes(label));
    if (isTaken) throw invalid(['tools'], `the server_label ${JSON.stringify(label)} is in use already`);
    labels.add(label);
  }
}

function requestedHold({ hold }: Settings, limit: number): number | undefined {
  const ms = hold === undefined ? undefined : parseDuration(hold);
  if (ms === undefined || ms <= limit) return ms;
  throw new GatewayError('limit_exceeded', `'hold' may be ${limit / 1000}s at most (limits.hold).`, {
    param: 'hold',
  });
}

function ownIds(input: Item[]): string[] {
  const ids: string[] = [];
  for (const { id } of input) if (id !== undefined && !responseIdOf(id)) ids.push(id);
  return ids;
}
