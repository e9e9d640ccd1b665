import type { Caller } from '../../access/keyring.ts';
import type { calledBy } from '../../protocol/calls.ts';
import type { HistoryItem } from '../../protocol/items.ts';
import type { Call, Thread } from '../../records/run-state.ts';
import { clientTool } from '../../tools/client/client-policies.ts';
import { offeredTools } from '../../tools/client/offered-tools.ts';
import { asModelMadeThem } from '../../tools/client/unreleased-calls.ts';
import type { ClientPolicy, OfferedTool, Tool } from '../../tools/tool.ts';
import type { Needs } from '../services.ts';

type Gating = Needs<'router' | 'toolsets'>;

/** The `client_tools` of a key, and of every alias that may answer it. */
export function clientPolicyOf(
  { router, toolsets }: Gating,
  caller: Caller,
  { alias, settings }: Pick<Thread, 'alias' | 'settings'>,
): ClientPolicy | undefined {
  return toolsets.clientPolicies.of(caller, () => [
    ...(alias ? [alias] : []),
    ...router.aliasesOf(settings, caller.allowed_models),
  ]);
}

/** Nothing unless some `client_tools` govern the thread, under this instance's configuration. */
export function gateFor(services: Gating, caller: Caller, thread: Thread): Gate | undefined {
  const policy = clientPolicyOf(services, caller, thread);
  return policy && new Gate(thread, policy);
}

/** The tool of a withheld call. Without a gate its rules have gone since, and it has none. */
export const toolOfWithheld = (gate: Gate | undefined, { name }: Call): Tool =>
  gate?.tool(name) ?? clientTool(name, []);

/** The caller's own tools in one thread, and the rules for them. Neither is read until a model makes a call. */
export class Gate {
  readonly #thread: Thread;
  readonly #policy: ClientPolicy;
  readonly #tools = new Map<string, Tool>();
  #offered: OfferedTool[] | undefined;

  constructor(thread: Thread, policy: ClientPolicy) {
    this.#thread = thread;
    this.#policy = policy;
  }

  /** The offered tool that a call names exactly. A client might take any other name for one of its tools. */
  find({ type, name, namespace }: ReturnType<typeof calledBy>): OfferedTool | undefined {
    const isMeant = (tool: OfferedTool) =>
      tool.callType === type && tool.name === name && tool.namespace === namespace;
    return this.#offers().find(isMeant);
  }

  forModel(history: readonly HistoryItem[]): HistoryItem[] {
    return asModelMadeThem(history, () => this.#offers());
  }

  tool(name: string): Tool {
    const tool = this.#tools.get(name) ?? this.#policy(name, this.#offers());
    this.#tools.set(name, tool);
    return tool;
  }

  #offers(): OfferedTool[] {
    const { settings, addedTools, history } = this.#thread;
    const own = settings.tools.filter((tool) => tool.type !== 'mcp');
    this.#offered ??= offeredTools([...own, ...addedTools], history);
    return this.#offered;
  }
}
