import { failed } from '../../history/call-results.ts';
import type { CallRoute, StepWriterOptions } from '../../output/step-writer.ts';
import { argumentsOfCall, type CallItem, isCall, isCallOutput, nameOfCall } from '../../protocol/calls.ts';
import type { HistoryItem } from '../../protocol/items.ts';
import { type Call, callItemOf } from '../../records/run-state.ts';
import type { Scope } from '../scope.ts';
import type { Choice } from './tool-choice.ts';
import type { ServerTool } from './tool-registry.ts';

const PLAIN_ID = /^[\w-]{1,64}$/;

/** Decides, for each call of one step, whose it is: the client's, the gateway's, or nobody's. */
export class CallRouter {
  readonly #scope: Scope;
  readonly #choice: Choice;
  /** The calls that the client does not see: a server tool, or why the call is refused. */
  readonly #unshown = new Map<string, ServerTool | string>();
  #usedIds: Set<string> | undefined;

  constructor(scope: Scope, choice: Choice) {
    this.#scope = scope;
    this.#choice = choice;
  }

  route({ name, namespace, callId: given }: Parameters<StepWriterOptions['routeCall']>[0]): CallRoute {
    const { registry, agent } = this.#scope;
    const server = namespace === undefined ? registry.byWireName(name) : undefined;
    const callId = this.#idFor(given);
    const isServed = registry.serverTools.length > 0 || agent !== undefined;
    if (!this.#choice.allows(server?.tool ?? { name, namespace })) {
      this.#unshown.set(callId, `The tool ${name} may not be used now.`);
    } else if (server) this.#unshown.set(callId, server);
    else if (isServed && !registry.isClientTool(namespace ?? name)) {
      this.#unshown.set(callId, `There is no tool named ${name}.`);
    }
    return { callId, shown: !this.#unshown.has(callId) };
  }

  /** Sorts the items of a finished step. */
  sort(items: readonly HistoryItem[]): { history: HistoryItem[]; calls: Call[]; clientCalls: CallItem[] } {
    const calls: Call[] = [];
    const answered = new Set(items.flatMap((item) => (isCallOutput(item) ? item.call_id : [])));
    const clientCalls = items
      .filter(isCall)
      .filter(({ call_id }) => !this.#unshown.has(call_id) && !answered.has(call_id));
    const history = items.map((item): HistoryItem => {
      const owner = isCall(item) && this.#unshown.get(item.call_id);
      if (!isCall(item) || !owner) return item;
      const call = toCall(item, owner);
      calls.push(call);
      return callItemOf(call);
    });
    return { history, calls, clientCalls };
  }

  /** The items of a step that was cut short. Its server calls never run, so they leave no trace. */
  shown(items: readonly HistoryItem[]): HistoryItem[] {
    return items.filter((item) => !isCall(item) || !this.#unshown.has(item.call_id));
  }

  /** A provider's id is kept where it can be, unless the call may end up in a suspension. */
  #idFor(given: string | undefined): string {
    const { run, thread, registry } = this.#scope;
    const hasServerTools = registry.serverTools.length > 0 || run.state.totals.toolCalls > 0;
    if (hasServerTools || given === undefined || !PLAIN_ID.test(given)) return run.mintCallId(hasServerTools);
    this.#usedIds ??= new Set(thread.history.filter(isCall).map((call) => call.call_id));
    if (this.#usedIds.has(given)) return run.mintCallId(false);
    this.#usedIds.add(given);
    return given;
  }
}

function toCall(item: CallItem, owner: ServerTool | string): Call {
  const args =
    item.type === 'custom_tool_call' ? JSON.stringify({ input: item.input }) : argumentsOfCall(item);
  const call = { id: item.call_id, arguments: args };
  if (typeof owner === 'string')
    return { ...call, name: nameOfCall(item), declared: false, result: failed(owner) };
  const { toolset, name, fingerprint } = owner.tool;
  return { ...call, toolset, name, fingerprint, declared: owner.declared };
}
